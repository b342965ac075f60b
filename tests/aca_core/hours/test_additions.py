"""A batch's totals are drafted before the employer's lock is taken, whatever happens between the two."""

import pytest
from django.db import connection

from aca_core import bulk
from aca_core.hours import additions, totals
from aca_core.hours.models import MonthHours, TimeRecord
from aca_core.intake import batches, jobs
from aca_core.intake.decisions import Action, decide
from aca_core.intake.models import Job
from aca_core.intake.states import about_to_change
from aca_core.status import gates
from review.approvals.batches import Release
from tests.rows import day, each_day, person
from tests.tampering import damage

PEOPLE = "ABCD"


def days(first, last, people=PEOPLE):
    return [row for key in people for row in each_day(key, first, last, "8")]


@pytest.fixture(params=[400, 500_000], ids=["from subtotals", "from rows"])
def earlier(company, settings, request):
    """Everyone has 80 hours in January. A's row for the 15th, on line 2, is quarantined."""
    settings.CHUNK_BYTES = request.param
    return company.hire(*PEOPLE).upload("time", [day("A", "2025-01-15", "?"), *days("2025-01-01", "2025-01-10")])


@pytest.fixture
def post_after(company, monkeypatch):
    """`post_after(act)` uploads 25 January to 3 February, and acts once the totals are drafted."""
    draft = additions.Draft.__init__

    def post(act):
        waiting = [act]

        def interrupted(self, batch):
            draft(self, batch)
            if waiting:
                waiting.pop()(batch)

        monkeypatch.setattr(additions.Draft, "__init__", interrupted)
        batch = company.upload("time", days("2025-01-25", "2025-02-03"))
        assert (waiting, damage()) == ([], [])
        return batch

    return post


def run_job(name, batch):
    for job in Job.objects.filter(name=name, turn=batch.pk):
        jobs.run(job.pk)


def drafted(batch):
    return set(MonthHours.objects.filter(drafted_by=batch.pk).values_list("employee__key", flat=True))


def test_with_nothing_in_between_every_draft_is_kept(company, earlier, post_after):
    assert drafted(post_after(lambda _: None)) == set(PEOPLE)
    assert company.hours("A") == {1: "136.00", 2: "24.00"}


@pytest.mark.parametrize(("date", "january", "duplicates"), [("2025-01-15", "144.00", 0), ("2025-01-26", "136.00", 1)])
def test_only_someone_corrected_in_between_is_worked_out_again(company, earlier, post_after, date, january, duplicates):
    fix = {"date": date, "hours": "8"}
    batch = post_after(lambda _: decide(earlier, Action.CORRECTED, [2], company.cast["compliance"], "Asked", fix))
    assert (company.hours("A"), batch.count("duplicate")) == ({1: january, 2: "24.00"}, duplicates)
    assert drafted(batch) == set("BCD")


def test_a_row_that_the_roster_changes_in_between(company, earlier, post_after):
    def contract(_):
        roster = company.send("roster", [person("B", worker_type="contractor")])
        for job in ("intake.split", "intake.judge", "intake.settle"):
            run_job(job, roster)

    batch = post_after(contract)
    assert (batch.count("excluded"), company.hours("B"), drafted(batch)) == (10, {}, set("ACD"))


def test_the_earlier_batch_is_reversed_in_between(company, earlier, post_after):
    post_after(lambda _: batches.reverse(earlier, company.cast["admin"], "The wrong file"))
    assert company.hours("C") == {1: "56.00", 2: "24.00"}


def test_every_total_is_rebuilt_in_between(company, earlier, post_after):
    post_after(lambda _: gates.rebuild(company.employer, company.cast["admin"], "To be sure"))
    assert company.hours("C") == {1: "136.00", 2: "24.00"}


def test_totals_are_written_again_with_no_change_on_record(company, earlier, post_after):
    post_after(lambda _: totals.refresh(company.employer.pk, TimeRecord.objects.filter(batch=earlier, key="C")))
    assert company.hours("C") == {1: "136.00", 2: "24.00"}


def test_a_batch_that_is_cancelled_in_between_leaves_nothing(company, earlier, post_after):
    batch = post_after(lambda batch: batches.cancel(batch, company.cast["admin"], "The wrong file"))
    assert (batch.state, company.hours("C"), drafted(batch)) == ("cancelled", {1: "80.00"}, set())


def test_a_paused_batch_is_drafted_once_it_is_signed(company, earlier):
    batch = company.upload("time", [day("A", "2025-01-20", "?"), *days("2025-01-05", "2025-01-12", "B")])
    assert (batch.state, drafted(batch)) == ("paused", set())
    decide(batch, Action.REJECTED, [2], company.cast["compliance"], "Did not work")
    company.sign_off(Release(batch))
    assert (company.hours("B"), drafted(batch), damage()) == ({1: "96.00"}, {"B"}, [])


def test_under_the_lock_no_total_is_read_or_written_until_the_old_ones_are_deleted(company, earlier):
    statements = []

    def locked(**_):
        statements.clear()

    def note(execute, sql, *rest):
        statements.append(sql)
        return execute(sql, *rest)

    batch = company.send("time", days("2025-01-25", "2025-02-03"), add_employees=True)
    run_job("intake.split", batch)
    run_job("intake.judge", batch)
    about_to_change.connect(locked)
    with connection.execute_wrapper(note):
        run_job("intake.settle", batch)
    about_to_change.disconnect(locked)
    (only,) = [sql for sql in statements if "hours_monthhours" in sql]
    assert "DELETE" in only


def test_verify_finds_a_month_with_two_totals(company, earlier):
    ((employee,),) = bulk.execute(
        """
        INSERT INTO hours_monthhours (employer_id, employee_id, month, time, days, daily, drafted_by)
        SELECT employer_id, employee_id, month, time, days, daily, -1 FROM hours_monthhours LIMIT 1
        RETURNING employee_id
        """
    )
    assert damage() == [f"{company.code}: employee {employee} has more than one total for 2025-01."]
