"""Locks a year: its figures become a baseline that is never overwritten."""

from collections.abc import Collection, Sequence
from datetime import date

from django.dispatch import Signal

from aca_core.dates import month_of, months_in
from aca_core.errors import Conflict
from aca_core.hours import credit
from aca_core.intake import consequences
from aca_core.ledger import book
from aca_core.ledger.book import Actor
from aca_core.ledger.hashing import digest
from aca_core.ledger.models import Entry
from aca_core.status import baselines, commitments, counting, gates, large_employer, meter, results
from aca_core.status.careers import Workforce, everyone
from aca_core.status.models import Turn, YearLock
from aca_core.status.plans import Plan
from aca_core.status.rules import policy
from aca_core.status.rules.ale import MonthCount
from aca_core.workforce.models import Employer

# Sent inside the transaction, with `employer`, `year` and `actor`.
year_locked = Signal()


def last_turn(employer: Employer) -> date:
    """The latest month whose first day has been dealt with."""
    turned = Turn.objects.filter(employer=employer).values_list("month", flat=True).first()
    return turned or month_of(employer.created_at.astimezone(employer.zone).date())


def month_is_to_turn(employer: Employer) -> bool:
    """Whether the employer's next change must first deal with the start of a month."""
    month, set_up = month_of(employer.today()), employer.created_at.astimezone(employer.zone).date()
    return set_up < month and last_turn(employer) < month and not results.is_stopped(employer)


def years_with_hours(employer: Employer) -> set[int]:
    return {month.year for month in credit.months_with_hours(employer.pk)}


def years_due(employer: Employer) -> set[int]:
    """Years whose 1 February has come since the last turn. Every change makes the turn first, so none is later."""
    since, today = last_turn(employer), employer.today()
    passed = {year - 1 for year in range(since.year, today.year + 1) if since < date(year, 2, 1) <= today}
    return passed and passed & years_with_hours(employer)


def locked_years(employer_id: int) -> set[int]:
    employer = Employer.objects.get(pk=employer_id)
    return set(employer.locks.values_list("year", flat=True)) | years_due(employer)


def is_locked(employer: Employer, year: int) -> bool:
    return year in locked_years(employer.pk)


def obstacle(employer: Employer, year: int) -> str:
    if results.has_baseline(employer, year):
        return f"{year} is already locked."
    if year >= employer.today().year:
        return f"{year} is not over, so it cannot be locked."
    return "" if year in years_with_hours(employer) else f"No hours are posted for {year}, so there is nothing to lock."


def lock(employer: Employer, year: int, actor: Actor, reason: str = "") -> YearLock:
    if why := obstacle(employer, year):
        raise Conflict(why)
    trial, closing = gates.Trial(employer, year), Closing(employer, year)
    with (
        meter.showing(f"lock:{employer.pk}", *gates.STAGES, *["periods"] * closing.looks_back, "baseline"),
        Plan(employer, trial, closing).settled(),
    ):
        if not (why := obstacle(employer, year)) and not (found := trial.conclude(actor)):
            return closing.close(actor, reason)
    raise Conflict(why) if why else gates.refusal(found)


class Closing:
    """A year's baseline, as a draft of a plan.

    The stability periods that have begun and rest on the year are committed with it, so that no amendment reaches them.
    """

    def __init__(self, employer: Employer, year: int) -> None:
        self.employer, self.year, self.months = employer, year, months_in(year)
        self.looks_back = policy.read(employer.measurement).looks_back
        self._due = commitments.Due(employer, self.months[0], lambda period: period.first.year <= year)
        self._packed: dict[int, str] = {}
        self._counted: tuple[list[MonthCount], list[str]] = [], []

    def revise(self, workforce: Workforce, touched: Collection[int] | None) -> bool:
        self.employer = workforce.employer
        self._due.revise(workforce, touched)
        self._packed = {} if touched is None else {pk: own for pk, own in self._packed.items() if pk not in touched}
        for ids in everyone(self.employer, touched, "baseline"):
            for pk, found, own in results.decided(workforce, ids, self.months):
                employed = {status.month for status in found}
                times = {each: own.totals.get(each, 0) for each in self.months}
                if times := {month: time for month, time in times.items() if time or month in employed}:
                    self._packed[pk] = baselines.pack(found, times)
        self._counted = counting.current_counts(workforce.group, self.year)
        return True

    def close(self, actor: Actor | None, reason: str = "") -> YearLock:
        """Call it with the employer's lock held, once the gates have passed."""
        employer, year, (counts, hashes) = self.employer, self.year, self._counted
        self._due.commit(actor, reason)
        people = sorted(self._packed.items())
        baselines.store(employer.pk, year, people)
        made = YearLock.objects.create(
            employer=employer,
            year=year,
            locked_by_id=actor.pk if actor else None,
            fte_method=employer.fte_method,
            counts=counting.as_json(large_employer.counts(employer, year, counts)),
        )
        said = {
            "seal": _seal(made, baselines.seal_over(people)),
            "hashes": {f"{month:%Y-%m}": hashed for month, hashed in zip(self.months, hashes, strict=True)},
        }
        book.record("year.locked", actor, employer.subject, employer.pk, reason, year=year, **said)
        year_locked.send(None, employer=employer, year=year, actor=actor)
        consequences.announce(employer.pk, consequences.LOCK, None, actor)
        return made


def make_baseline(employer: Employer, year: int, actor: Actor | None, reason: str = "") -> YearLock:
    """Drafts and closes at once. Call it with the employer's lock held, once the gates have passed."""
    closing = Closing(employer, year)
    closing.revise(Workforce(employer), None)
    return closing.close(actor, reason)


def _seal(made: YearLock, people: str) -> str:
    return digest([made.employer_id, made.year, made.fte_method, made.counts, people])


def seal_of(made: YearLock) -> str:
    return _seal(made, baselines.seal(made.employer_id, made.year))


def report_flips(group: Sequence[Employer]) -> None:
    """Records each locked year whose ALE result has come to differ from its baseline, or to agree with it again."""
    for made in YearLock.objects.filter(employer__in=group).select_related("employer"):
        before, now = (large_employer.measured(made.employer, made.year, amended).ale for amended in (False, True))
        subject = f"lock:{made.pk}"
        said = Entry.objects.filter(subject=subject, action__startswith="ale.").order_by("-block", "-position")
        action = "ale.restored" if now == before else "ale.flipped"
        if now is not None and action != (said.values_list("action", flat=True).first() or "ale.restored"):
            book.record(action, None, subject, made.employer_id, year=made.year, baseline=before, amended=now)
