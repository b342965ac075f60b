"""The inbox has what every queue has: filters, sorting, export, assignment, comments, and save and next."""

import re
from html import unescape

import pytest

from review.approvals.signing import MATTERS
from review.queues.inbox import KINDS
from tests.deductions.pay import Payroll, line


@pytest.fixture
def payroll(cast):
    return Payroll(cast)


@pytest.fixture
def proposed(payroll, api):
    """Three overrides, by code. Their run waits too, and is not ready."""
    run = payroll.run(line("BBB", "5"), line("AAA", "5", "B"), line("CCC", "5", "C"))
    return {code: propose(api, run, code) for code in ("BBB", "AAA", "CCC")}


def propose(api, run, code):
    body = {"code": code, "kind": "dues", "treatment": "POST_TAX", "reason": "The union's notice"}
    return api.post("compliance", f"batches/{run.pk}/overrides/", body).json()["id"]


def listed(page):
    return re.findall(r"data-item>(?:Classify )?(\w+)", page.text)


def signature(page, **more):
    digest = re.search(r'name="digest" value="(\w+)"', page.text)[1]
    return {"do": "sign", "role": "payroll", "reason": "As the notice says", "digest": digest, **more}


def test_every_kind_of_matter_can_be_chosen_in_the_filter():
    assert set(KINDS) == set(MATTERS)


def test_it_is_searched_filtered_sorted_and_exported(proposed, signed_in, api):
    client = signed_in("payroll")
    for query, expected in {
        "": ["BBB", "AAA", "CCC", "Post"],
        "q=aaa": ["AAA"],
        "kind=release": ["Post"],
        "yours=1&sort=-title": ["CCC", "BBB", "AAA"],
        "sort=age": ["Post", "BBB", "AAA", "CCC"],
    }.items():
        assert listed(client.get(f"/approvals/?{query}")) == expected, query
    exported = client.get("/approvals/?q=aaa&format=csv").getvalue().decode("utf-8-sig").splitlines()
    assert [row.split(",")[1:3] for row in exported] == [["kind", "id"], ["override", str(proposed["AAA"])]]
    assert [each["id"] for each in api.get("payroll", "approvals/?yours=true").json()] == list(proposed.values())
    assert api.get("auditor", "approvals/?yours=true").json() == []


def test_a_matter_is_assigned_and_commented_on_from_its_page(proposed, cast, signed_in):
    officer, url = signed_in("compliance"), f"/approvals/override/{proposed['AAA']}/"
    action = unescape(re.search(r'action="([^"]+/discuss/[^"]+)"', officer.get(url).text)[1])
    answer = officer.post(action, {"assignee": cast["payroll"].pk, "comment": "Before Friday", "was": "0"}, follow=True)
    assert (answer.redirect_chain, "Before Friday" in answer.text) == ([(url, 302)], True)
    mine = signed_in("payroll").get("/approvals/?assigned=me")
    assert (listed(mine), "1 comment<" in mine.text) == (["AAA"], True)


def test_sign_and_next_goes_through_the_filtered_list_and_back_to_it(proposed, signed_in):
    client, query = signed_in("payroll"), "?kind=override&sort=title"
    url, visited = f"/approvals/override/{proposed['BBB']}/{query}", []
    for _ in proposed:
        page = client.get(url)
        following = re.search(r'name="next" value="([^"]+)"', page.text)
        url = client.post(url, signature(page, next=following[1] if following else "")).url
        visited.append(url.removesuffix(query))
    assert visited == [*(f"/approvals/override/{proposed[code]}/" for code in ("CCC", "AAA")), "/approvals/"]


def test_a_signature_that_comes_too_late_keeps_what_was_typed(proposed, signed_in, api):
    client, url = signed_in("payroll"), f"/approvals/override/{proposed['AAA']}/"
    late = signature(client.get(url))
    api.post("compliance", f"overrides/{proposed['AAA']}/decline/", {"reason": "Withdrawn"})
    assert "You had written: <q>As the notice says</q>" in client.post(url, late).text


def test_an_override_shows_how_the_last_one_for_its_code_was_decided(payroll, api, signed_in):
    run = payroll.run(line("AAA", "5"))
    api.post("payroll", f"overrides/{propose(api, run, 'AAA')}/decline/", {"reason": "It is a loan"})
    page = signed_in("payroll").get(f"/approvals/override/{propose(api, run, 'AAA')}/")
    assert re.search(r"This came up before\..* declined it on .*It is a loan", page.text)
