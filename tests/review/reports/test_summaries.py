"""A large batch's pages keep their sums, and never show one that is out of date."""

import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from aca_core.intake import decisions
from review.queues import quarantine
from review.reports import summaries
from tests.deductions.pay import Payroll, filler, line
from tests.rows import day


@pytest.fixture
def payroll(cast, monkeypatch):
    monkeypatch.setattr(summaries, "MANY_ROWS", 1)
    return Payroll(cast)


def test_a_second_look_adds_up_no_lines_and_a_decision_is_seen_at_once(payroll, signed_in):
    run, client = payroll.run(line("ZQ", "300"), line("XW", "7", "B")), signed_in("auditor")
    paths = [f"/batches/{run.pk}/", f"/batches/{run.pk}/compliance-report/", f"/approvals/release/{run.pk}/"]
    before = [client.get(path).text for path in paths]
    with CaptureQueriesContext(connection) as queries:
        for path in paths:
            client.get(path)
    assert [each["sql"] for each in queries if re.search(r"(SUM|MIN).+deductions_", each["sql"])] == []
    payroll.classify(run, "ZQ", "dues")
    after = [client.get(path).text for path in paths]
    assert ("<b>$7.00</b>" in before[0], "<b>$307.00</b>" in after[0]) == (True, True)
    assert ("ZQ, line 2" in before[1], "ZQ, line 2" in after[1]) == (False, True)
    assert ("?key=ZQ" in before[2], "?key=ZQ" in after[2]) == (True, False)


def test_a_correction_to_a_posted_run_is_seen_at_once(payroll, signed_in):
    run, client = payroll.release(payroll.run(line("ZQ", "5"), *filler(200))), signed_in("auditor")
    paths = [f"/e/{payroll.code}/queues/pending/", f"/batches/{run.pk}/compliance-report/"]
    queue, report = (client.get(path).text for path in paths)
    assert ("?key=ZQ" in queue, "ZQ, line 2" in report) == (True, False)
    payroll.classify(run, "ZQ", "dues")
    queue, report = (client.get(path).text for path in paths)
    assert ("?key=ZQ" in queue, "ZQ, line 2" in report) == (False, True)


def test_a_long_quarantine_is_added_up_once_and_a_decision_is_seen_at_once(company, monkeypatch):
    monkeypatch.setattr(quarantine, "_MANY_SCATTERED", 1)
    batch = company.hire("E1").upload("time", [day("E1", f"2025-03-0{number}", "five") for number in (3, 4, 5)])

    def waiting():
        return [item.count for item in quarantine.Quarantine().find(batch.employer, None)]

    assert waiting() == [3]
    with CaptureQueriesContext(connection) as queries:
        assert waiting() == [3]
    assert [each["sql"] for each in queries if "hours_timerecord" in each["sql"]] == []
    decisions.decide(batch, decisions.Action.REJECTED, [2], company.cast["compliance"], "Not worked")
    assert waiting() == [2]


def test_a_decision_leaves_the_sums_of_other_batches_standing(company, monkeypatch):
    monkeypatch.setattr(quarantine, "_MANY_SCATTERED", 1)
    company.hire("E1")
    _, second = (
        company.upload("time", [day("Nobody", f"2025-0{month}-0{number}", "2.5") for number in (3, 4)], f"{month}.csv")
        for month in (1, 2)
    )
    quarantine.Quarantine().find(company.employer, None)
    decisions.decide(second, decisions.Action.REJECTED, [2], company.cast["compliance"], "Not ours")
    with CaptureQueriesContext(connection) as queries:
        (item,) = quarantine.Quarantine().find(company.employer, None)
    assert (item.count, str(item.amount), item.detail) == (3, "7.50", "1.csv and 1 more")
    (asked,) = [each["sql"] for each in queries if "hours_timerecord" in each["sql"]]
    assert f'"batch_id" IN ({second.pk})' in asked
