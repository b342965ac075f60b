"""What every queue has: filters that hold from item to item, sorting, export, assignment and comments."""

import re
from datetime import timedelta
from html import unescape

import pytest
from django.db.models import F

from deductions.models import PayRun
from review.queues import items
from tests.deductions.pay import Payroll, line
from tests.rows import day

KEYS = [f"time:unknown_pay_code:{code}" for code in ("AAA", "BBB", "CCC")]


@pytest.fixture
def queue(company):
    codes = ["AAA"] * 3 + ["BBB"] * 2 + ["CCC"]
    company.hire("A").upload("time", [day("A", f"2025-03-0{n}", "8", pay_code=code) for n, code in enumerate(codes, 1)])
    return f"/e/{company.code}/queues/quarantine/"


def listed(page):
    return re.findall(r"data-item>(?:Unknown pay code: )?(\w+)<", page.text)


def assignees(company):
    return [item.assignee and item.assignee.username for item in items.QUEUES["quarantine"].items(company.employer)]


def test_a_heading_sorts_and_a_second_click_reverses(queue, signed_in):
    client = signed_in("auditor")
    page = client.get(queue)
    (again,) = re.findall(r'aria-sort="descending"><a href="([^"]+)">Rows', page.text)
    assert (listed(page), listed(client.get(queue + again))) == (["AAA", "BBB", "CCC"], ["CCC", "BBB", "AAA"])


def test_ticked_items_are_assigned_together_and_skip_stays_among_them(queue, company, cast, signed_in):
    client, url = signed_in("compliance"), f"{queue}discuss/?key={KEYS[0]}&key={KEYS[2]}"
    assert "Assign 2 items" in client.get(url).text
    client.post(url, {"assignee": cast["compliance"].pk, "comment": "Mine", "was": "0,0"})
    mine = client.get(f"{queue}?assigned=me")
    assert (listed(mine), mine.text.count("1 comment<")) == (["AAA", "CCC"], 2)
    first = client.get(unescape(re.search(r'href="([^"]+)" data-item', mine.text)[1]))
    assert re.search(r'href="[^"]+CCC&amp;assigned=me" data-key="n"', first.text)


def test_confirm_and_next_leaves_a_skipped_cause_behind(queue, signed_in):
    client, url = signed_in("compliance"), f"{queue}cause/?key={KEYS[1]}"
    asked = {"do": "reject", "reject-reason": "A test code"}
    confirming = dict(re.findall(r'name="(previewed|next)" value="([^"]+)"', client.post(url, asked).text))
    assert client.post(url, asked | confirming).url.endswith("CCC")


def test_a_stale_comment_leaves_the_assignee_and_a_stale_assignment_is_refused(queue, company, cast, signed_in):
    client, url = signed_in("compliance"), f"{queue}discuss/?key={KEYS[0]}"
    signed_in("payroll").post(url, {"assignee": cast["payroll"].pk, "was": "0"})
    assert client.post(url, {"assignee": "", "comment": "Any news?", "was": "0"}).status_code == 302
    refused = client.post(url, {"assignee": cast["compliance"].pk, "comment": "I take it", "was": "0"})
    assert ("Someone has assigned this" in refused.text, "I take it" in refused.text) == (True, True)
    assert assignees(company) == ["payroll", None, None]
    assert "<q>Too late</q>" in client.post(f"{queue}discuss/?key=gone", {"comment": "Too late"}).text


def test_the_list_recalls_the_last_decision_on_a_cause(queue, company, api, signed_in):
    body = {"keys": KEYS[2:], "action": "reject", "reason": "A test code"}
    api.post("compliance", f"employers/{company.code}/queues/quarantine/decisions/", body)
    company.upload("time", [day("A", "2025-04-01", "8", pay_code="CCC")])
    assert signed_in("auditor").get(queue).text.count("compliance rejected such rows: “A test code”") == 1


def test_the_api_previews_a_decision_on_causes_and_refuses_a_stale_one(queue, company, api):
    path = f"employers/{company.code}/queues/quarantine/"
    body = {"keys": KEYS[:2], "action": "correct", "values": {"pay_code": "REG"}, "reason": "Worked"}
    preview = api.post("compliance", f"{path}decisions/", body | {"preview": True}).json()
    assert (preview["statuses"], preview["seconds"], len(assignees(company))) == ({"accepted": 5}, "144000", 3)
    for wrong in ({"action": "map", "category": "paid_work"}, {"action": "hire"}, {"action": "link"}):
        assert api.post("compliance", f"{path}decisions/", body | wrong).status_code == 400
    mapping = {"keys": KEYS[1:2], "action": "map", "category": "paid_work", "reason": "Worked"}
    assert api.post("compliance", f"{path}decisions/", mapping).json()["statuses"] == {"accepted": 2}
    stale = api.post("compliance", f"{path}decisions/", body | {"digest": preview["digest"]})
    assert (stale.status_code, len(assignees(company))) == (409, 2)


def test_overdue_items_are_filtered_exported_and_counted_on_the_home_page(cast, api, signed_in):
    payroll = Payroll(cast)
    payroll.run(line("HLTH SAVINGS HSA", "5"), line("HLTH SAVINGS HSA", "5", "B"))
    PayRun.objects.filter(batch=payroll.run(line("OLD", "5", "C"))).update(started_at=F("started_at") - timedelta(30))
    client, queue = signed_in("compliance"), f"/e/{payroll.code}/queues/pending/"
    assert "It might be HSA, pre-tax." in client.get(queue).text
    assert listed(client.get(f"{queue}?overdue=1")) == ["OLD"]
    exported = api.get("auditor", f"employers/{payroll.code}/queues/pending/?overdue=true&format=csv").getvalue()
    assert [row.split(",")[0] for row in exported.decode("utf-8-sig").splitlines()] == ["cause", "OLD"]
    assert client.get(f"{queue}?format=xlsx").getvalue().startswith(b"PK")
    assert "1 overdue" in client.get("/").text
