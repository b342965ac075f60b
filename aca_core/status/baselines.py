"""One person's locked year, packed as text. Stored seals hash the text, so a new form needs a new number."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from hashlib import sha256
from typing import Any

from aca_core import bulk
from aca_core.status.careers import PERIOD_FIELDS
from aca_core.status.models import Baseline
from aca_core.status.rules.status import MonthStatus, NonAssessment, Period
from aca_core.workforce.people import among

FORM = 1
_day = cache(date.fromisoformat)


@dataclass(frozen=True, slots=True)
class Kept:
    statuses: list[MonthStatus]
    times: dict[date, int]  # for this employer alone


def pack(statuses: Sequence[MonthStatus], times: Mapping[date, int]) -> str:
    """Months share most of their words and periods, so each is written once and then referred to by number."""
    texts: dict[str, int] = {}
    periods: dict[Period, int] = {}

    def text(words: str) -> int:
        return texts.setdefault(words, len(texts))

    months = [
        [
            each.month, each.full_time, each.basis, text(each.why), text(each.citation), each.time, each.eligible_from,
            [[one.number, one.first, one.last, one.offer_due, text(one.citation)] for one in each.non_assessment],
            [periods.setdefault(one, len(periods)) for one in each.periods],
            each.changed, each.open_rows, text(each.caveat), each.elsewhere,
        ]
        for each in statuses
    ]  # fmt: skip
    measured = [
        [*(getattr(each, name) for name in PERIOD_FIELDS[:-1]), text(each.why), each.committed] for each in periods
    ]
    whole = [FORM, list(texts), measured, months, sorted(times.items())]
    return json.dumps(whole, default=date.isoformat, separators=(",", ":"))


def _unpack(packed: str) -> Kept:
    _, texts, measured, months, times = json.loads(packed)

    def period(values: list[Any]) -> Period:
        kind, first, last, length, stable_from, stable_to, time, credit, needed, full_time, why, committed = values
        days = _day(first), _day(last), length, _day(stable_from), _day(stable_to)
        return Period(kind, *days, time, credit, needed, full_time, texts[why], committed)

    def status(values: list[Any]) -> MonthStatus:
        month, full_time, basis, why, citation, time, eligible, waits, own, changed, rows, caveat, elsewhere = values
        waiting = tuple(
            NonAssessment(number, _day(first), _day(last), due and _day(due), texts[cited])
            for number, first, last, due, cited in waits
        )
        return MonthStatus(
            _day(month), full_time, basis, texts[why], texts[citation], time, eligible and _day(eligible), waiting,
            tuple(periods[number] for number in own), changed, rows, texts[caveat], elsewhere,
        )  # fmt: skip

    periods = [period(values) for values in measured]
    return Kept([status(values) for values in months], {_day(month): time for month, time in times})


def load(employee_ids: Collection[int], year: int) -> dict[int, Kept]:
    rows = Baseline.objects.filter(employee__in=among(employee_ids), year=year).values_list("employee", "packed")
    return {pk: _unpack(packed) for pk, packed in rows}


def store(employer_id: int, year: int, people: Iterable[tuple[int, str]]) -> None:
    rows = ((employer_id, pk, year, packed) for pk, packed in people)
    bulk.copy(Baseline._meta.db_table, ("employer_id", "employee_id", "year", "packed"), rows)


def seal_over(people: Iterable[Sequence[Any]]) -> str:
    """Takes each employee and their packed year, in order of employee."""
    hasher = sha256()
    for pk, packed in people:
        hasher.update(f"{pk} {packed}\n".encode())
    return hasher.hexdigest()


def seal(employer_id: int, year: int) -> str:
    stored = "SELECT employee_id, packed FROM status_baseline WHERE employer_id = %s AND year = %s ORDER BY employee_id"
    return seal_over(bulk.stream(stored, (employer_id, year)))
