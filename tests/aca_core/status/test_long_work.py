"""Work that goes through everyone: it shows its progress, holds no lock meanwhile, and is exact all the same."""

import io

import pytest
from django.core.management import CommandError, call_command

from aca_core import bulk
from aca_core.coverage import results
from aca_core.errors import Conflict
from aca_core.filing import drafting, identities
from aca_core.intake import consequences
from aca_core.intake.models import Job
from aca_core.intake.states import about_to_change
from aca_core.ledger.verification import damage
from aca_core.status import (
    careers,
    counting,
    effects,
    forecasts,
    groups,
    locks,
    meter,
    paging,
    policies,
    state_quarters,
    upkeep,
)
from aca_core.status.models import Commitment, Rehearsed, Shortlist, Stop
from aca_core.status.plans import Plan
from aca_core.workforce.locked import Deferred
from review.reports.catalog import REPORTS, Scope
from tests.aca_core.status.scenes import LOOKBACK, only_amendment, reported
from tests.company import Company, work
from tests.filers import Filer
from tests.rows import day, each_month, shift

CALENDAR_YEAR = LOOKBACK | {"standard_start": "01-01"}


def late(key, on="2024-06-14"):
    return day(key, on, "12", adjustment_reason_code="RETRO")


@pytest.fixture
def three(cast):
    """Each is six hours short over 2024."""
    company = Company(cast, measurement=CALENDAR_YEAR).hire(*"ABC", work_state="VT")
    company.load("time", [row for key in "ABC" for row in each_month(key, 2024, "129.5")])
    return company


@pytest.fixture
def meanwhile(monkeypatch):
    """`meanwhile(act)` acts between the drafting of the next plan and its taking the lock."""
    draft, acts = Plan.draft, []
    monkeypatch.setattr(Plan, "draft", lambda plan: (draft(plan), acts and acts.pop()()))
    return acts.append


@pytest.fixture
def events():
    """Each stage that is shown, and each taking of the employer's lock."""
    seen = []

    def locked(**_):
        seen.append("lock")

    about_to_change.connect(locked)
    with meter.telling(lambda step: seen.append(step.doing)):
        yield seen
    about_to_change.disconnect(locked)


def test_a_lock_takes_in_what_changed_while_it_was_drafted_and_does_only_those_people_again(
    three, cast, meanwhile, monkeypatch
):
    asked, deciders = [], careers.Workforce.deciders

    def change():
        three.load("time", [late("B")])
        three.upload("time", [shift("C", "2024-03-04 08:00", "")])
        monkeypatch.setattr(
            careers.Workforce, "deciders", lambda own, ids, *rest: asked.extend(ids) or deciders(own, ids, *rest)
        )

    meanwhile(change)
    locks.lock(three.employer, 2024, cast["compliance"])
    assert set(asked) == set(three.employer.employees.exclude(key="A").values_list("pk", flat=True))
    assert list(Commitment.objects.order_by("employee__key").values_list("full_time", flat=True)) == [
        False,
        True,
        False,
    ]
    assert (three.hours("B", 2024)[6], three.report("ale-months", 2024)[5]["full_time"]) == ("141.50", 1)
    assert [row["employee_id"] for row in three.report("status", 2024) if row["open_rows"]] == ["C"]
    assert (reported(three, 2025, "B"), list(damage())) == ("Y" * 12, [])


def test_hours_that_go_wrong_while_a_lock_is_drafted_fail_its_gates(three, cast, meanwhile):
    def change():
        three.load("time", [late("B")])
        bulk.execute("UPDATE hours_monthhours SET time = 0 WHERE month = '2024-06-01' AND time > 130 * 3600e6")

    meanwhile(change)
    with pytest.raises(Conflict, match="June 2024"):
        locks.lock(three.employer, 2024, cast["compliance"])
    assert not three.employer.locks.exists()


def test_the_employers_lock_is_taken_only_once_a_year_has_been_drafted(three, cast, events):
    locks.lock(three.employer, 2024, cast["compliance"])
    assert events[: events.index("lock")] == [
        meter.STAGES[stage][0] for stage in ("hours", "statuses", "counts", "periods", "baseline")
    ]


def test_a_filing_is_built_without_the_employers_lock(cast, events):
    filer = Filer(cast)
    events.clear()
    assert filer.build().state == "ready"
    assert (events[0], events.count("lock"), events[-1]) == ("lock", 1, meter.STAGES["files"][0])


def test_a_name_that_changes_while_a_filing_is_built_blocks_it(cast, monkeypatch):
    filer, statements = Filer(cast), drafting.statements

    def after_a_typo(*given, **named):
        identities.change(filer.employee(), {"last_name": "Typo"}, cast["admin"], "Married")
        return statements(*given, **named)

    monkeypatch.setattr(drafting, "statements", after_a_typo)
    (problem,) = filer.build().problems
    assert "changed while the forms were being read" in problem["message"]


def test_hours_that_go_wrong_after_a_filings_gates_block_it(cast, monkeypatch):
    filer, hold = Filer(cast), results.hold

    def after_damage(employer):
        bulk.execute("UPDATE hours_monthhours SET time = 0 WHERE month = '2025-06-01'")
        consequences.note(employer.pk, "time", {filer.employee().pk})
        hold(employer)

    monkeypatch.setattr(results, "hold", after_damage)
    assert "A gate failed: Employee record" in filer.build().problems[0]["message"]


def test_a_filing_whose_gates_lift_a_stop_is_ready(cast):
    filer = Filer(cast)
    Stop.objects.create(employer=filer.employer, year=2025, failures=["Since put right"])
    assert filer.build().state == "ready"


def test_a_change_during_the_upkeep_is_counted_once(three, monkeypatch):
    store = forecasts.store

    def then_a_change(*given):
        store(*given)
        monkeypatch.setattr(upkeep, "request", lambda _: None)
        three.load("time", [late("B")])

    monkeypatch.setattr(forecasts, "store", then_a_change)
    consequences.note(three.employer.pk, "time", None)
    Job.objects.all().delete()
    upkeep.run(three.employer.pk)
    afresh = counting.tally([three.employer], 2024, afresh=True)[0]
    monkeypatch.delattr(counting, "tally")  # Only the one person is counted again.
    assert (counting.monthly_counts([three.employer], 2024), afresh[5].everyone.full_time) == (afresh, 1)


def test_upkeep_gives_way_to_a_large_file_and_follows_it(three, monkeypatch):
    horizon_of, files = forecasts.horizon_of, [[late("B")]]
    monkeypatch.setattr(upkeep, "LARGE_FILE", 1)
    monkeypatch.setattr(
        forecasts, "horizon_of", lambda own: (files and three.send("time", files.pop()), horizon_of(own))[1]
    )
    consequences.note(three.employer.pk, "time", None)
    upkeep.run(three.employer.pk)
    assert not counting.is_kept_up(three.employer)
    work()
    assert counting.is_kept_up(three.employer)


def test_progress_is_read_from_the_database_with_the_time_left(db, monkeypatch):
    clock = iter([0, 0, 30])
    monkeypatch.setattr(meter, "monotonic", lambda: next(clock))
    with meter.showing("lock:7", "hours", "statuses"):
        meter.begin("hours")
        meter.begin("statuses")
    bulk.execute("SELECT pg_stat_clear_snapshot()")
    found = meter.progress_of("lock:7")
    assert (found.percent, str(found)) == (50, "Checking each status, about 30 s left")
    assert meter.progress_of("lock:70") is meter.WAITING


def test_the_gates_command_shows_progress_and_exits_1_on_a_failure(three):
    out, progress = io.StringIO(), io.StringIO()
    call_command("gates", employer=three.code, year=2024, stdout=out, stderr=progress)
    assert (out.getvalue(), progress.getvalue().splitlines()[0]) == ("Every gate passes.\n", "0%: Recounting the hours")
    bulk.execute("DELETE FROM hours_monthhours WHERE month = '2024-06-01'")
    with pytest.raises(CommandError, match="stopped"):
        call_command("gates", employer=three.code, year=2024, stdout=out, stderr=progress)
    assert "June 2024" in out.getvalue()


def test_upkeep_counts_again_only_the_years_that_moved(three, monkeypatch):
    three.load("time", each_month("A", 2025, "100"))
    counted, tally = [], counting.tally_of_stored
    monkeypatch.setattr(counting, "tally_of_stored", lambda own, year: counted.append(year) or tally(own, year))
    three.load("time", [late("A")])
    assert [counting.current_counts([three.employer], year) for year in (2024, 2025)] == [
        counting.tally([three.employer], year, afresh=True) for year in (2024, 2025)
    ]
    assert counted == [2024]


def test_a_large_employers_state_reports_wait_for_a_worker_once_and_then_follow_each_change(three, monkeypatch):
    monkeypatch.setattr(groups, "QUICK_UP_TO", 1)
    busy, scope = REPORTS["state-quarters"].busy, Scope(three.employer, 2024)
    assert "Waiting for a worker" in busy(scope)
    assert len(three.report("state-tiers", 2024)) == 36
    work()
    assert (busy(scope), three.report("state-quarters", 2024)[1]["hours"]) == ("", "1165.50")
    asked, by_month = [], state_quarters.by_month
    monkeypatch.setattr(
        state_quarters, "by_month", lambda own, ids, year: asked.extend(ids) or by_month(own, ids, year)
    )
    three.load("time", [late("B") | {"work_state": "VT"}])
    assert (busy(scope), three.report("state-quarters", 2024)[1]["hours"], len(asked)) == ("", "1177.50", 1)


def test_a_report_gives_everyone_once_across_its_pages(three, monkeypatch):
    whole = three.report("status", 2024)
    monkeypatch.setattr(paging, "BY_MONTH", 1)
    assert (three.report("status", 2024), len(whole)) == (whole, 36)


def test_an_effect_is_the_same_worked_out_whole_in_turns_or_caught_up(three, cast, monkeypatch):
    three.load("time", [day("A", "2025-01-06", "8"), day("A", "2026-01-06", "8")])
    locks.lock(three.employer, 2024, cast["compliance"])
    with pytest.raises(Deferred):
        policies.change(three.employer, None, {"method": "monthly"}, None, cast["admin"], "Simpler")
    amendment = only_amendment(three).amendment

    def afresh():
        Rehearsed.objects.all().delete()
        Shortlist.objects.update(marks=None)
        return effects.effect_of(amendment)

    whole = afresh()
    monkeypatch.setattr(groups, "QUICK_UP_TO", 1)
    monkeypatch.setattr(effects, "PEOPLE_IN_A_TURN", 1)
    monkeypatch.setattr(effects, "MOST_TURNS_AT_ONCE", 1)
    assert (afresh(), whole["people"]) == (whole, 3)
    three.load("time", [day("B", f"2026-01-{number:02}", "14") for number in range(10, 20)])
    assert effects.pending(amendment) is None
    caught_up = effects.effect_of(amendment)
    assert whole != caught_up == afresh()
