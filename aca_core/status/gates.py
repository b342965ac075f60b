"""The checks that run before any result is committed or filed. One failure stops everything for the employer."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from datetime import date, timedelta
from itertools import islice
from typing import Any

from django.dispatch import receiver
from django.utils import timezone

from aca_core import exact
from aca_core.dates import add_months, month_end, month_of, months_in
from aca_core.errors import Conflict, required_reason
from aca_core.hours import totals
from aca_core.hours.models import MonthHours, TimeRecord
from aca_core.hours.recount import disagreements
from aca_core.intake import consequences
from aca_core.intake.models import State, Status
from aca_core.intake.states import changing
from aca_core.ledger import book
from aca_core.ledger.book import Actor
from aca_core.status import counting, groups, meter, results
from aca_core.status.careers import Workforce, everyone
from aca_core.status.models import Stop
from aca_core.status.plans import ROUNDS, Plan
from aca_core.status.rules import gates
from aca_core.workforce import people
from aca_core.workforce.models import Employer

TOLERANCE = exact.HOUR // 100
MOST_LISTED = 20
STAGES = ("hours", "statuses", "counts")
Touched = Collection[int] | None


def _hours(workforce: Workforce, year: int, touched: Touched) -> Iterator[str]:
    first = add_months(date(year, 1, 1), -workforce.months_back if workforce.looks_back else -1)
    last = month_end(date(year + 1, 1, 1))
    if touched is not None and len(touched) <= groups.QUICK_UP_TO and _agree_exactly(touched, first, last):
        return
    starts = (ids[-1] + 1 for ids in everyone(workforce.employer, None, "hours"))
    for pk, month, by_day, total, recount in disagreements(workforce.employer.pk, first, last, TOLERANCE, starts):
        yield (
            f"{f'Employee record {pk}' if pk else 'All employees together'}, {month:%B %Y}: the days add up to "
            f"{exact.hours(by_day)} hours, the monthly total is {exact.hours(total)}, and the source rows give "
            f"{exact.hours(recount)}."
        )


def _agree_exactly(employee_ids: Collection[int], first: date, last: date) -> bool:
    """Spares recounting everyone when a few people's hours have changed since the gate passed."""
    theirs, recount = {"employee__in": people.among(employee_ids)}, Counter[tuple[int, date]]()
    rows = TimeRecord.objects.filter(**theirs, status=Status.ACCEPTED, batch__state=State.POSTED)
    for pk, day, time, daily in rows.values_list("employee", "first_day", "time", "daily"):
        if (time or 0) != sum(daily or ()):
            return False
        for later, share in enumerate(daily or ()):
            recount[pk, month_of((day or date.min) + timedelta(later))] += share
    kept = MonthHours.objects.filter(**theirs, month__range=(first, last))
    for pk, month, time, daily in kept.values_list("employee", "month", "time", "daily"):
        if not time == sum(daily) == recount.pop((pk, month), 0):
            return False
    return not any(time for (_, month), time in recount.items() if first <= month <= last)


def _statuses(workforce: Workforce, year: int, touched: Touched) -> Iterator[str]:
    for ids in everyone(workforce.employer, touched, "statuses"):
        for pk, found, _ in results.decided(workforce, ids, months_in(year)):
            for status in found:
                for fault in gates.faults(status, workforce.setting.threshold(status.month)):
                    yield f"Employee record {pk}, {status.month:%B %Y}: {fault}."


def _counts(workforce: Workforce, year: int, touched: Touched) -> Iterator[str]:
    """The shares of people touched since the gate passed are never taken from what is kept, so they need no check."""
    if touched is not None:
        return
    meter.begin("counts")
    months, was_quiet = [], False
    for _ in range(ROUNDS):
        if not was_quiet:
            version = counting.version_of(workforce.group)
            months = _miscounted(workforce.group, year)
            was_quiet = not months or version == counting.version_of(workforce.group)
    if not was_quiet:  # A change between the two counts must not pass for damage.
        with book.rehearsal(), changing(workforce.employer.pk):
            months = _miscounted(workforce.group, year)
    yield from (f"The ALE count for {month:%B %Y} does not agree with the month's hours." for month in months)


def _miscounted(group: list[Employer], year: int) -> list[date]:
    fresh, kept = counting.tally(group, year, True)[0], counting.monthly_counts(group, year)
    return [one.month for one, other in zip(kept, fresh, strict=True) if one != other]


class Trial:
    """The gates for one year, as a draft of a plan."""

    def __init__(self, employer: Employer, year: int) -> None:
        self.employer, self.year = employer, year
        self.found: list[str] = []

    def revise(self, workforce: Workforce, touched: Touched) -> bool:
        for gate in (_hours, _statuses, _counts):
            self.found = list(islice(gate(workforce, self.year, touched), MOST_LISTED))
            if self.found:
                break
        return not self.found

    def conclude(self, actor: Actor | None) -> list[str]:
        """Stops the employer, or lifts the stop that this year caused. Returns what it is stopped for.

        Call it with the employer's lock held, unless nothing was found and there is no stop.
        """
        employer, year, found = self.employer, self.year, self.found
        standing = Stop.objects.filter(employer=employer, lifted_at=None)
        own = standing.filter(year=year)
        if found:
            if not own.update(failures=found):
                Stop.objects.create(employer=employer, year=year, failures=found)
            book.record("gates.failed", actor, employer.subject, employer.pk, year=year, failures=len(found))
            return found
        own.update(lifted_at=timezone.now())
        others = [failure for stop in standing for failure in stop.failures]
        book.record("gates.passed", actor, employer.subject, employer.pk, year=year, still_stopped=bool(others))
        return others


def first_failures(trials: Collection[Trial], actor: Actor | None) -> list[str]:
    return next(filter(None, (trial.conclude(actor) for trial in trials)), [])


def failures(employer: Employer, year: int, actor: Actor | None = None) -> list[str]:
    """Runs the gates now. A failure stops the employer, and a pass lifts the stop that this year caused."""
    plan = Plan(employer, trial := Trial(employer, year))
    with meter.showing(f"gates:{employer.pk}", *STAGES):
        plan.draft()
    if not trial.found and not results.is_stopped(employer):
        # Taken in a job, the lock would be held to the job's end. A pass that changes nothing can do without.
        with book.transaction():
            book.record("gates.passed", actor, employer.subject, employer.pk, year=year, still_stopped=False)
        return []
    with plan.settled():
        return trial.conclude(actor)


def watch(employer: Employer, year: int) -> Callable[[], list[str]]:
    """Gives a function that tells what fails for the people touched from now on. It records nothing."""
    plan = Plan(employer, trial := Trial(employer, year))
    plan.start_from_now()

    def failing() -> list[str]:
        plan.draft()
        return trial.found

    return failing


def refusal(found: list[str]) -> Conflict:
    more = f" There are {len(found) - 1} more on the Gates page." if len(found) > 1 else ""
    return Conflict(f"{results.STOPPED} {found[0]}{more}")


def rebuild(employer: Employer, actor: Actor, reason: str) -> list[str]:
    """Works out every total again from the source rows, then runs the gates that had failed."""
    reason = required_reason(reason)
    years = list(employer.stops.filter(lifted_at=None).values_list("year", flat=True))
    with meter.showing(f"gates:{employer.pk}", "totals", *STAGES * len(years)), changing(employer.pk):
        meter.begin("totals")
        totals.rebuild(employer.pk)
        consequences.note(employer.pk, "time", None)
        book.record("totals.rebuilt", actor, employer.subject, employer.pk, reason)
        found: list[str] = []
        for year in years:
            found = failures(employer, year, actor)
        return found


@receiver(book.recorded)
def _take_no_files_while_stopped(action: str, employer_id: int | None, **_: Any) -> None:
    if action == "batch.received" and (stop := Stop.objects.filter(employer=employer_id, lifted_at=None).first()):
        raise refusal(stop.failures)
