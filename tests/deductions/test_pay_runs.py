import random
from datetime import UTC, datetime

import pytest
from django.db import DatabaseError, transaction

from aca_core import bulk
from aca_core.errors import Conflict
from aca_core.intake import batches, decisions
from aca_core.intake.models import Decision
from aca_core.ledger.verification import damage
from aca_core.workforce.employers import save_employer
from deductions.models import PayRun, RoutingDecision
from review.approvals.batches import request_reversal
from review.models import Alert
from review.operations.overdue import alert_on_overdue_items
from review.queues.deductions import Holds, Pending, office_of
from tests.deductions.pay import Payroll, filler, line, state_of
from tests.rows import person


def alerts(company):
    return set(Alert.objects.filter(employer=company.employer, cleared_at=None).values_list("topic", flat=True))


def test_a_clean_run_posts_by_itself_with_both_tax_effects(payroll):
    run = payroll.run(line("401K", "50"), line("MED", "20"), line("GARN", "-5"))
    assert run.state == "posted"
    assert payroll.routing(run, "lowers_income_tax", "lowers_fica") == [(True, False), (True, True), (False, False)]
    assert [amount for _, _, amount in payroll.payroll_file(run)] == ["50.00", "20.00", "-5.00"]


def test_order_and_chunking_change_nothing(cast, settings):
    lines = [
        line(code, amount, key) for key in "ABC" for code, amount in (("CHILD", "300"), ("CHILD", "150"), ("ZQ", "5"))
    ]
    first = Payroll(cast).run(*lines)
    settings.CHUNK_BYTES = 100
    second = Payroll(cast).run(*random.Random(1).sample(lines, len(lines)))
    assert (second.chunks, second.manifest) == (3, first.manifest)


def test_figures_come_from_tax_lines_the_period_and_any_line_of_the_paycheck(payroll):
    bare = {"required_withholding": "", "pay_frequency": "", "period_start": "2025-03-01", "period_end": "2025-03-14"}
    run = payroll.run(line("GARN", "66", **bare, gross_pay=""), line("FIT", "500", **bare))
    assert payroll.routing(run, "status", "limit")[0] == ("held", "65.00")


def test_lines_that_disagree_hold_the_order_and_not_the_rest(payroll):
    run = payroll.run(line("GARN", "10"), line("401K", "10", gross_pay="2000"))
    (order, why), (deferral, _) = payroll.routing(run, "status", "regulatory_rule_applied")
    assert (order, deferral) == ("held", "classified")
    assert "disagree on gross pay" in why


def test_bad_rows_are_quarantined_with_their_cause(payroll):
    bad = [line("401K", "ten"), line("--", "1"), line("401K", "1", "Z"), line("401K", "1", pay_date="1999-01-01")]
    run = payroll.run(*bad, line("401K", "1", pay_frequency="often"))
    assert payroll.outcomes(run) == ["malformed", "malformed", "unknown_employee", "implausible_date", "malformed"]
    assert run.state == "paused"
    assert all(rule for (rule,) in payroll.routing(run, "regulatory_rule_applied"))
    decisions.decide(run, Decision.Action.REJECTED, [2, 3, 4, 5, 6], payroll.cast["compliance"], "Test rows")
    assert state_of(run) == "in_review"


def test_a_row_corrected_after_posting_is_checked_with_its_paycheck_and_becomes_a_correction(payroll):
    run = payroll.release(payroll.run(line("GARN", "150"), line("CHILD", "4O"), *filler(20)))
    assert payroll.routing(run, "status")[:2] == [("held",), ("quarantined",)]
    decisions.decide(run, Decision.Action.CORRECTED, [3], payroll.cast["compliance"], "A letter O", {"amount": "40"})
    assert payroll.routing(run, "withheld")[:2] == [("0.00",), ("0.00",)]
    assert {(row["code"], row["change"]) for row in payroll.report("deduction-corrections", 2025)} == {
        ("GARN", "150.00"),
        ("CHILD", "40.00"),
    }
    assert list(damage()) == []


def test_a_paycheck_sent_again_unchanged_is_a_duplicate(payroll):
    payroll.run(line("401K", "50"), line("MED", "20"))
    again = payroll.run(line("MED", "$20.00"), line("401k", "50"), line("401K", "50", check_id="2"))
    assert (again.state, payroll.outcomes(again)) == ("posted", ["duplicate", "duplicate", "classified"])


def test_a_change_to_a_posted_paycheck_needs_sign_off_and_gives_back_the_first(payroll):
    first = payroll.run(line("401K", "50"), line("MED", "20"))
    second = payroll.run(line("401K", "60"))
    assert (second.state, payroll.payroll_file(second)) == ("in_review", [])
    expected = [("deduction", "401K", "60.00"), ("replaced", "401K", "-50.00"), ("replaced", "MED", "-20.00")]
    assert payroll.payroll_file(payroll.release(second)) == expected
    assert payroll.routing(first, "withheld") == [("50.00",), ("20.00",)]


def test_a_hold_clears_by_itself_when_the_corrected_file_passes(payroll):
    first = payroll.run(line("GARN", "300"), line("401K", "50", "B"))
    assert (first.state, alerts(payroll)) == ("in_review", {"deductions.held"})
    second = payroll.run(line("GARN", "200"), line("401K", "50", "B"))
    assert (state_of(first), second.state, Holds().size(payroll.employer), alerts(payroll)) == (
        "posted",
        "posted",
        0,
        set(),
    )
    assert (payroll.outcomes(first), payroll.outcomes(second)) == (
        ["replaced", "classified"],
        ["classified", "duplicate"],
    )


def test_a_cancelled_replacement_hands_the_paycheck_back(payroll):
    first = payroll.run(line("GARN", "300"), line("GARN", "300", "B"))
    second = payroll.run(line("GARN", "250"))
    assert payroll.outcomes(first) == ["replaced", "held"]
    batches.cancel(second, payroll.cast["admin"], "Wrong file")
    assert payroll.outcomes(first) == ["held", "held"]


def test_a_duplicate_counts_once_the_run_that_held_it_is_cancelled(payroll):
    first = payroll.run(line("401K", "50"), line("GARN", "300", "B"))
    second = payroll.run(line("401K", "50"), line("GARN", "300", "C"))
    batches.cancel(first, payroll.cast["admin"], "Wrong file")
    assert payroll.routing(second, "status", "withheld") == [("classified", "50.00"), ("held", "0.00")]


def test_a_posted_runs_hold_leaves_with_a_replacement_and_returns_if_that_is_reversed(payroll):
    payroll.release(payroll.run(line("GARN", "300")))
    second = payroll.run(line("GARN", "200"))
    assert Holds().size(payroll.employer) == 1
    payroll.release(second)
    assert Holds().size(payroll.employer) == 0
    payroll.sign_off(request_reversal(second, payroll.cast["admin"], "Sent in error"))
    assert Holds().size(payroll.employer) == 1


def test_a_hold_clears_when_the_roster_or_a_setting_is_corrected(cast):
    payroll = Payroll(cast, unaffordable="hold")
    run = payroll.run(line("UNIFORM", "50", hours_worked=""), line("MED", "200", "B"))
    payroll.load("roster", [person("A", flsa_status="exempt")])
    assert payroll.outcomes(run) == ["classified", "held"]
    payroll.employer.unaffordable = "flag"
    save_employer(payroll.employer, cast["admin"], "Flag only")
    assert (state_of(run), alerts(payroll)) == ("posted", {"deductions.flagged"})


def test_the_halt_is_above_half_a_percent_and_blocks_signing(payroll):
    assert payroll.run(line("ZQ", "5"), *filler(199)).state == "in_review"
    halted = payroll.run(line("ZQ", "5", "B"), *filler(198, pay_date="2025-03-21"))
    assert (halted.state, alerts(payroll)) == ("paused", {"batch.paused"})
    with pytest.raises(Conflict, match="1 of 199 lines is pending"):
        payroll.release(halted)


def test_a_file_of_nothing_but_negative_amounts_waits_for_a_look(payroll):
    run = payroll.run(*[row | {"amount": "-10"} for row in filler(20)])
    assert (run.state, "no amount above zero" in run.message) == ("in_review", True)


@pytest.mark.parametrize(("since", "due"), [
    ("2026-03-03 15:00", "2026-03-03 19:00"),
    ("2026-03-03 18:00", "2026-03-03 22:00"),
    ("2026-03-06 20:00", "2026-03-09 15:00"),  # over a weekend on which the clocks change
    ("2026-11-25 21:00", "2026-11-30 17:00"),  # over Thanksgiving, and the office's own holiday after it
])  # fmt: skip
def test_the_clock_runs_for_four_business_hours(company, since, due):
    company.employer.closed_days = "2026-11-27\n"
    since, due = (datetime.fromisoformat(text).replace(tzinfo=UTC) for text in (since, due))
    assert office_of(company.employer).due(since) == due


def test_an_overdue_item_raises_an_alert(payroll):
    run = payroll.run(line("ZQ", "5"), line("zq", "7", "B"))
    PayRun.objects.filter(batch=run).update(started_at=datetime(2025, 3, 14, tzinfo=UTC))
    (item,) = Pending().items(payroll.employer)
    assert (item.count, str(item.amount), item.is_overdue) == (2, "12.00", True)
    alert_on_overdue_items()
    assert "pending.overdue" in alerts(payroll)


def test_the_database_refuses_to_change_a_decision(payroll):
    payroll.run(line("401K", "50"))
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        RoutingDecision.objects.update(routing_decision="held")


@pytest.mark.parametrize(("table", "change", "named"), [
    ("routingdecision", "UPDATE {} SET treatment = 'PRE_TAX' WHERE line = 3", "for line 3, has been edited"),
    ("routingdecision", "DELETE FROM {} WHERE line = 3", "records 2 routing decisions where 1 are stored"),
    ("registryversion", "UPDATE {} SET aliases = '[]'", "registry version 1 has been edited"),
    ("override", "UPDATE {} SET kind = 'other'", "is not as the ledger records it"),
])  # fmt: skip
def test_verify_names_what_was_changed_behind_the_guards(payroll, table, change, named):
    payroll.classify(payroll.run(line("ZQ", "5"), line("GARN", "50", "B")), "ZQ", "dues")
    assert list(damage()) == []
    bulk.execute("SET CONSTRAINTS ALL IMMEDIATE")
    bulk.execute(f"ALTER TABLE deductions_{table} DISABLE TRIGGER guard")
    bulk.execute(change.format(f"deductions_{table}"))
    (found,) = damage()
    assert named in found


@pytest.mark.parametrize("is_from_before_an_upgrade", [False, True])
def test_a_resent_paycheck_is_found_among_runs_for_other_days(payroll, is_from_before_an_upgrade):
    days = ["2025-02-28", "2025-03-14", "2025-03-28"]
    payroll.run(*(line("401K", "10", pay_date=day) for day in days[::2]))
    payroll.run(line("401K", "10", pay_date="2025-04-11"))
    if is_from_before_an_upgrade:
        PayRun.objects.update(first_pay_date=None, last_pay_date=None)
    again = payroll.run(*(line("401K", "10", pay_date=day) for day in days[1:]))
    assert payroll.routing(again, "status") == [("classified",), ("duplicate",)]
