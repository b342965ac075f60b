"""Several codes, holds or overrides in one decision, on screen and through the API."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from deductions import overrides
from deductions.models import Override
from review.approvals import signing
from tests.deductions.pay import Payroll, line, state_of

GROUNDS = {"reason": "The vendor's notice", "checked": "vendor", "citation": "Release 12"}
MEANINGS = {"kind-ZQ": "dues", "treatment-ZQ": "POST_TAX", "kind-XW": "hsa", "treatment-XW": "PRE_TAX"}


@pytest.fixture
def payroll(cast):
    return Payroll(cast)


def hidden(answer):
    return dict(re.findall(r'<input type="hidden" name="(previewed|digest)" value="(\w+)"', answer.text))


def proposed():
    return sorted(each.summary for each in Override.objects.filter(state="proposed"))


def test_ticked_codes_are_dry_run_proposed_and_approved_together(payroll, signed_in):
    run = payroll.run(line("ZQ", "5"), line("ZQ", "6", "B"), line("XW", "7"), line("UNION", "8", "C"))
    client, url = signed_in("compliance"), f"/e/{payroll.code}/queues/pending/codes/?key=ZQ&key=XW&key=UNION"
    assert '<option value="dues" selected>' in client.get(url).text
    body = GROUNDS | MEANINGS | {"ticked": ["ZQ", "XW"]}
    dry_run = client.post(url, body)
    assert ("3 lines would change" in dry_run.text, proposed()) == (True, [])
    client.post(url, body | hidden(dry_run) | {"attachment": SimpleUploadedFile("notice.txt", b"Renamed")})
    assert proposed() == ["Classify XW as HSA, pre-tax", "Classify ZQ as dues, post-tax"]
    pks = list(Override.objects.values_list("pk", flat=True))
    assert [client.get(f"/overrides/{pk}/attachment/").getvalue() for pk in pks] == [b"Renamed"] * 2
    assert "2 of the codes that you ticked are left out" in client.get(url).text

    approver, url = signed_in("payroll"), f"/approvals/overrides/?id={pks[0]}&id={pks[1]}"
    page = approver.get(url)
    assert "3 from pending classification to classified" in page.text
    approver.post(url, {"reason": "Agreed"} | hidden(page))
    assert payroll.routing(run, "kind") == [("dues",), ("dues",), ("hsa",), (None,)]


def test_a_change_since_the_dry_run_is_dry_run_again_and_keeps_what_was_typed(payroll, signed_in):
    payroll.run(line("ZQ", "5"), line("XW", "7"))
    client, url = signed_in("compliance"), f"/e/{payroll.code}/queues/pending/codes/?key=ZQ&key=XW"
    body = GROUNDS | MEANINGS | {"ticked": ["ZQ", "XW"]}
    dry_run = client.post(url, body)
    payroll.run(line("ZQ", "5", "B"))
    again = client.post(url, body | hidden(dry_run))
    for shown in ("differs from the last dry run", "3 lines would change", "Release 12"):
        assert shown in again.text
    assert proposed() == []


def test_one_impossible_meaning_is_named_and_nothing_is_proposed(payroll, signed_in):
    payroll.run(line("ZQ", "5"), line("XW", "7"))
    url = f"/e/{payroll.code}/queues/pending/codes/?key=ZQ&key=XW"
    page = signed_in("compliance").post(url, GROUNDS | MEANINGS | {"ticked": ["ZQ", "XW"], "kind-XW": "roth"})
    assert ("XW: A deduction of the kind" in page.text, hidden(page), proposed()) == (True, {}, [])


def test_the_dry_run_shares_a_paychecks_limit_between_the_codes(payroll, api):
    """Each order is under the $200 cap alone, and they are over it together."""
    payroll.run(line("ZQ", "150"), line("XW", "150"))
    codes = [{"key": key, "kind": "creditor", "treatment": "POST_TAX"} for key in ("ZQ", "XW")]
    body = {"codes": codes, "reason": "Writs", "preview": True}
    answer = api.post("compliance", f"employers/{payroll.code}/queues/pending/decisions/", body).json()
    assert "held" in [change["after"]["status"] for change in answer["effect"]["changes"]]
    assert (answer["overrides"], proposed()) == ([], [])


def test_only_the_ticked_holds_are_settled_and_one_without_a_limit_starts_unticked(payroll, signed_in):
    run = payroll.run(line("GARN", "300"), line("CHILD", "700", "B"), line("GARN", "9", "C", required_withholding=""))
    client, url = signed_in("compliance"), f"/e/{payroll.code}/queues/holds/lines/?key=GARN&key=CHILD"
    ticked = re.findall(r'name="ticked" value="([\d.]+)" checked', client.get(url).text)
    assert ticked == [f"{run.pk}.3.0", f"{run.pk}.2.0"]
    body = GROUNDS | {"action": "to_limit", "ticked": ticked}
    assert "GARN on line 4: The limit cannot" in client.post(url, body | {"ticked": [*ticked, f"{run.pk}.4.0"]}).text
    dry_run = client.post(url, body)
    assert "$0.00 before and $600.00 after" in dry_run.text
    client.post(url, body | hidden(dry_run))
    assert proposed() == ["Withhold up to the limit on line 2 (GARN)", "Withhold up to the limit on line 3 (CHILD)"]
    assert "Settle 1 hold together" in client.get(url).text


def test_the_api_settles_and_approves_holds_together_unless_they_have_changed(payroll, api):
    run, queue = payroll.run(line("GARN", "300"), line("GARN", "250", "B")), f"employers/{payroll.code}/queues/holds/"
    rows = api.get("auditor", f"{queue}rows/?key=GARN").json()["results"]
    body = {
        "lines": [{"batch": row["batch"], "line": row["line"]} for row in rows],
        "action": "to_limit",
        "reason": "Writ",
    }
    assert api.post("both", f"{queue}decisions/", body | {"digest": "stale"}).status_code == 409
    digest = api.post("both", f"{queue}decisions/", body | {"preview": True}).json()["digest"]
    made = api.post("both", f"{queue}decisions/", body | {"digest": digest}).json()["overrides"]
    assert api.get("auditor", queue).json()["results"][0]["is_proposed"] is True

    body = {"ids": [each["id"] for each in made], "reason": "Agreed"}
    assert api.post("both", "overrides/approvals/", body).status_code == 409
    assert api.post("payroll", "overrides/approvals/", body | {"digest": "stale"}).status_code == 409
    assert len(proposed()) == 2
    digest = api.post("payroll", "overrides/approvals/", body | {"preview": True}).json()["digest"]
    assert api.post("payroll", "overrides/approvals/", body | {"digest": digest}).status_code == 200
    assert (state_of(run), payroll.routing(run, "withheld")) == ("in_review", [("200.00",), ("200.00",)])


def test_approving_together_is_all_or_none(payroll, api, cast):
    run = payroll.run(line("ZQ", "5"), line("XW", "7"))
    others = payroll.propose(overrides.classification([run], "ZQ", "dues", "POST_TAX"))
    own = overrides.classification([run], "XW", "dues", "POST_TAX")
    overrides.propose(own, overrides.Grounds("Mine"), cast["payroll"])
    answer = api.post("payroll", "overrides/approvals/", {"ids": [others.pk, own.pk], "reason": "Agreed"})
    assert (answer.status_code, answer.json()["message"][:21], len(proposed())) == (409, "XW: You proposed this", 2)


def test_the_inbox_finds_the_obstacles_that_each_overrides_own_page_does(payroll, cast):
    run = payroll.run(line("GARN", "300"), line("CHILD", "700", "B"), line("ZQ", "5", "C"))
    for override in (overrides.release(run, 2, 0, "to_limit"), overrides.release(run, 3, 0, "nothing")):
        payroll.propose(override)
    payroll.propose(overrides.classification([run], "ZQ", "dues", "POST_TAX"))
    payroll.classify(run, "GARN", "dues")
    listed = [matter for matter in signing.all_waiting(cast["payroll"]) if matter.kind == "override"]
    assert [matter.obstacle() for matter in listed] == ["Line 2 is not held.", "", ""]
    assert [matter.load(matter.pk).obstacle() for matter in listed] == ["Line 2 is not held.", "", ""]


def test_more_proposals_take_no_more_queries_on_any_page(payroll, signed_in):
    run = payroll.run(*(line(code, "300", check_id=n) for n in range(6) for code in ("GARN", f"ZQ{'X' * n}")))
    client = signed_in("payroll")

    def counts_after_proposing(numbers):
        for n in numbers:
            payroll.propose(overrides.release(run, 2 + 2 * n, 0, "to_limit"))
            payroll.propose(overrides.classification([run], f"ZQ{'X' * n}", "dues", "POST_TAX"))
        for path in ("/", "/approvals/", f"/e/{payroll.code}/queues/pending/", f"/batches/{run.pk}/"):
            client.get(path)
            with CaptureQueriesContext(connection) as queries:
                client.get(path)
            yield len(queries)

    assert list(counts_after_proposing([0])) == list(counts_after_proposing(range(1, 6)))
