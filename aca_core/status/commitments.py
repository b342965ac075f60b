"""Fixes the dates and result of each measurement period once its stability period has begun."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from datetime import date
from operator import attrgetter

from aca_core import bulk
from aca_core.dates import month_of
from aca_core.errors import required_reason
from aca_core.hours import credit
from aca_core.hours.rules.service import months_between
from aca_core.intake import consequences
from aca_core.ledger import book
from aca_core.ledger.book import Actor
from aca_core.ledger.hashing import digest
from aca_core.status import gates, meter
from aca_core.status.careers import PEOPLE_AT_ONCE, PERIOD_FIELDS, Workforce, everyone
from aca_core.status.models import Commitment
from aca_core.status.plans import Plan
from aca_core.status.rules.status import Period
from aca_core.workforce.models import Employer

COLUMNS = ("employer_id", "employee_id", *PERIOD_FIELDS)
_values = attrgetter(*PERIOD_FIELDS)


def _begun(workforce: Workforce, ids: list[int], since: date) -> Iterator[tuple[int, Period]]:
    months = months_between(since, workforce.setting.today)
    for pk, decider, _ in workforce.deciders(ids, months[0], months[-1]):
        found = {period for periods in decider.periods(months) for period in periods}
        for period in sorted(found, key=lambda each: (each.stable_from, each.kind, each.first, each.stable_to)):
            if period.full_time is not None and not period.committed:
                yield pk, period


class Due:
    """The chosen results that hold in a month from `since` to now, as a draft of a plan. An incomplete one waits."""

    def __init__(self, employer: Employer, since: date, which: Callable[[Period], bool]) -> None:
        self.employer, self.since, self.which = employer, month_of(since), which
        self.periods: dict[int, list[Period]] = {}

    def revise(self, workforce: Workforce, touched: Collection[int] | None) -> bool:
        self.periods = {} if touched is None else {pk: own for pk, own in self.periods.items() if pk not in touched}
        for ids in everyone(self.employer, touched, "periods") if workforce.looks_back else ():
            found = {
                (pk, period.kind, period.first, period.stable_from): period
                for pk, period in _begun(workforce, ids, self.since)
                if self.which(period)
            }
            for (pk, *_), period in found.items():
                self.periods.setdefault(pk, []).append(replace(period, committed=True))
        workforce.to_be_committed.append(self.periods)
        return True

    def commit(self, actor: Actor | None, reason: str = "") -> int:
        """Call it with the employer's lock held, once the gates have passed."""
        employer, total = self.employer, 0
        for ids in bulk.groups_of(PEOPLE_AT_ONCE, sorted(self.periods)):
            rows = [(employer.pk, pk, *_values(period)) for pk in ids for period in self.periods[pk]]
            seal = digest(sorted(rows))
            bulk.copy(Commitment._meta.db_table, (*COLUMNS, "seal"), ((*row, seal) for row in rows))
            book.record("periods.committed", actor, employer.subject, employer.pk, reason, count=len(rows), seal=seal)
            total += len(rows)
        if total:
            consequences.note(employer.pk, "periods", None)
        return total


def commit(
    employer: Employer, since: date, which: Callable[[Period], bool], actor: Actor | None, reason: str = ""
) -> int:
    """Drafts and commits at once. Call it with the employer's lock held, once the gates have passed."""
    due = Due(employer, since, which)
    due.revise(Workforce(employer), None)
    return due.commit(actor, reason)


def commit_through(employer: Employer, day: date, actor: Actor, reason: str) -> int:
    """A person commits every complete result whose stability period began by `day`. Returns how many."""
    reason, last = required_reason(reason), min(day, employer.today())
    since = min([*credit.months_with_hours(employer.pk), last])
    trials = [gates.Trial(employer, year) for year in range(since.year, last.year + 1)]
    due = Due(employer, since, lambda period: period.stable_from <= last)
    with (
        meter.showing(f"commit:{employer.pk}", *gates.STAGES * len(trials), "periods"),
        Plan(employer, *trials, due).settled(),
    ):
        if not (found := gates.first_failures(trials, actor)):
            return due.commit(actor, reason)
    raise gates.refusal(found)
