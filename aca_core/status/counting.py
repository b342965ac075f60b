"""A group's monthly ALE counts. Each person's share is kept, so a change recomputes only the people it touched."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import astuple, replace
from datetime import date
from typing import Any

from django.db.models import Max, QuerySet

from aca_core import bulk
from aca_core.dates import months_in
from aca_core.hours import credit
from aca_core.hours.rules.monthly import threshold_for
from aca_core.intake.models import Change
from aca_core.law import current
from aca_core.ledger.hashing import digest
from aca_core.status import groups
from aca_core.status.careers import everyone
from aca_core.status.models import GroupCount, Upkeep, WorkerYear
from aca_core.status.rules import ale
from aca_core.status.rules.ale import Count, MonthCount, Worker
from aca_core.workforce import people
from aca_core.workforce.models import Employee, Employer

TOPICS = ("roster", "time", "policy", "jobs")  # the changes that can alter a status or a count


def changes_of(employer: Employer) -> QuerySet[Change]:
    return Change.objects.filter(employer=employer, topic__in=TOPICS)


def touched_since_upkeep(employer: Employer) -> tuple[int, set[int] | None]:
    """The latest change, and the people whose stored shares are out of date: None for everyone."""
    return _touched_since(employer, seen_change(employer))


def is_kept_up(employer: Employer) -> bool:
    seen = seen_change(employer)
    return seen is not None and not changes_of(employer).filter(pk__gt=seen).exists()


def seen_change(employer: Employer) -> int | None:
    return Upkeep.objects.filter(employer=employer).values_list("seen_change", flat=True).first()


def _touched_since(employer: Employer, seen: int | None) -> tuple[int, set[int] | None]:
    changes = list(changes_of(employer).filter(pk__gt=seen or 0).values_list("pk", "employee_ids"))
    latest = max((pk for pk, _ in changes), default=seen or 0)
    if seen is None or any(ids is None for _, ids in changes):
        return latest, None
    return latest, {pk for _, ids in changes for pk in ids or ()}


def key_of(group: Sequence[Employer]) -> str:
    return digest(sorted(member.pk for member in group))


def _version(latest: Iterable[tuple[int, int]]) -> str:
    """Takes each member's latest change."""
    return digest(sorted(each for each in latest if each[1]))


def version_of(group: Sequence[Employer]) -> str:
    return _version(
        Change.objects.filter(employer__in=group, topic__in=TOPICS).values_list("employer").annotate(Max("pk"))
    )


def version_at(employer: Employer, change: int) -> str:
    """Of an employer that is in no group, as of that change."""
    return _version([(employer.pk, change)])


def shares(employer: Employer, ids: Collection[int] | None, years: Sequence[int]) -> Iterator[tuple[int, int, Worker]]:
    """From the hours as they stand: each person and year, where they have any."""
    figures, first, last = current.figures(), date(min(years), 1, 1), date(max(years), 12, 1)
    for group in everyone(employer, ids, "shares"):
        periods = people.periods_of(group)
        keys = dict(Employee.objects.filter(pk__in=people.among(group)).values_list("pk", "key"))
        for pk, totals in credit.monthly_totals(employer, periods, group, first, last, figures).items():
            for year in {month.year for month in totals}.intersection(years):
                share = ale.worker(keys[pk], year, periods[pk], totals)
                if any(share.times):
                    yield pk, year, share


def _workers(group: Sequence[Employer], year: int, afresh: bool) -> list[Worker]:
    found: dict[int, Worker] = {}
    for member in group:
        touched = None if afresh else touched_since_upkeep(member)[1]
        own = {} if touched is None else _stored(member, year, touched)
        if touched != set():
            own |= {pk: share for pk, _, share in shares(member, touched, [year])}
        found |= {pk: replace(each, key=f"{member.code}/{each.key}") for pk, each in own.items()} if group[1:] else own
    same: dict[int, list[Worker]] = defaultdict(list)
    for pk, others in groups.fellows(group).items():
        if pk in found:
            same[min(pk, *(other for other, _ in others))].append(found.pop(pk))
    return [*found.values(), *map(ale.as_one, same.values())]


def _stored(employer: Employer, year: int, but: set[int]) -> dict[int, Worker]:
    rows = bulk.execute(
        """
        SELECT employee_id, key, array_to_string(times, ' '), seasonal, brief
        FROM status_workeryear w JOIN workforce_employee e ON e.id = employee_id WHERE w.employer_id = %s AND year = %s
        """,
        (employer.pk, year),
    )
    return {pk: Worker(key, list(map(int, times.split())), *flags) for pk, key, times, *flags in rows if pk not in but}


def stored_shares(employee_ids: Collection[int]) -> list[tuple[int, int, Worker]]:
    """As `shares` gave them at the last upkeep."""
    rows = WorkerYear.objects.filter(employee__in=people.among(employee_ids))
    found = rows.values_list("employee", "year", "employee__key", "times", "seasonal", "brief")
    return [(pk, year, Worker(key, times, seasonal, brief)) for pk, year, key, times, seasonal, brief in found]


def _thresholds(year: int) -> list[int]:
    figures = current.figures()
    return [each.full_time if each else 0 for each in (threshold_for(month, figures) for month in months_in(year))]


def tally(group: Sequence[Employer], year: int, afresh: bool = False) -> tuple[list[MonthCount], list[str]]:
    """The counts, and each month's hash over its sorted employee keys and its exact and truncated counts."""
    return _tally(year, _workers(group, year, afresh))


def tally_of_stored(employer: Employer, year: int) -> tuple[list[MonthCount], list[str]]:
    """As `tally` at the last upkeep, whatever has changed since, for an employer that is in no group."""
    return _tally(year, list(_stored(employer, year, set()).values()))


def _tally(year: int, workers: list[Worker]) -> tuple[list[MonthCount], list[str]]:
    workers.sort(key=lambda each: each.key)
    counts = ale.count(year, workers, _thresholds(year))
    hashes = [
        digest(
            {
                "employees": [worker.key for worker in workers if worker.times[number] > 0],
                "fte": str(each.everyone.fte),
                "full_time": each.everyone.full_time,
                "month": f"{each.month:%Y-%m}",
                "truncated_fte": each.everyone.truncated_fte,
            }
        )
        for number, each in enumerate(counts)
    ]
    return counts, hashes


def current_counts(group: Sequence[Employer], year: int) -> tuple[list[MonthCount], list[str]]:
    kept = GroupCount.objects.filter(members=key_of(group), year=year, version=version_of(group)).first()
    return (from_json(year, kept.counts), kept.hashes) if kept else tally(group, year)


def _adjusted(employer: Employer, year: int) -> list[MonthCount] | None:
    """The counts of the last upkeep, with the present shares of a few people touched since in place of their old."""
    seen = seen_change(employer)
    kept = GroupCount.objects.filter(members=key_of([employer]), year=year, version=version_at(employer, seen or 0))
    touched, counts = _touched_since(employer, seen)[1], kept.values_list("counts", flat=True).first()
    if touched is None or counts is None:
        return None
    old, new = (
        ale.count(year, [share for _, its_year, share in found if its_year == year], _thresholds(year))
        for found in (stored_shares(touched), shares(employer, touched, [year]))
    )
    return ale.replacing(from_json(year, counts), old, new) if seen_change(employer) == seen else None


_remembered: ContextVar[dict[tuple[str, int], list[MonthCount]] | None] = ContextVar("counts", default=None)


@contextmanager
def remembering(counts: dict[tuple[str, int], list[MonthCount]]) -> Iterator[None]:
    """For a caller that comes back to the same state of the data again and again. It keeps `counts` between times."""
    token = _remembered.set(counts)
    try:
        yield
    finally:
        _remembered.reset(token)


def monthly_counts(group: Sequence[Employer], year: int) -> list[MonthCount]:
    """As `current_counts` without the hashes, which alone need everyone to be read."""
    key, known = key_of(group), _remembered.get()
    if known and (key, year) in known:
        return known[key, year]
    if kept := GroupCount.objects.filter(members=key, year=year, version=version_of(group)).first():
        counts = from_json(year, kept.counts)
    else:
        counts = (None if group[1:] else _adjusted(group[0], year)) or tally(group, year)[0]
    if known is not None:
        known[key, year] = counts
    return counts


def as_json(counts: Sequence[MonthCount]) -> list[Any]:
    return [
        [*(list(astuple(part)) for part in (each.everyone, each.seasonal, each.brief)), each.missing, each.partial]
        for each in counts
    ]


def from_json(year: int, counts: Sequence[Any]) -> list[MonthCount]:
    return [
        MonthCount(month, Count(*whole), Count(*seasonal), Count(*brief), missing, partial)
        for month, (whole, seasonal, brief, missing, partial) in zip(months_in(year), counts, strict=True)
    ]
