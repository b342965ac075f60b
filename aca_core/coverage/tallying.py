"""Works out a whole employer's year, and stores it so that screens need not."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import astuple
from decimal import Decimal
from functools import cache
from hashlib import sha256
from typing import Any, NamedTuple, TypeVar

from aca_core import bulk
from aca_core.coverage import assessing
from aca_core.coverage.models import PersonYear, Tally
from aca_core.coverage.rules import exposure
from aca_core.coverage.rules.advice import Advice, advise
from aca_core.coverage.rules.affordability import Tests
from aca_core.coverage.rules.assessment import INCOMPLETE, Assessment, MonthResult, counts_of
from aca_core.coverage.rules.codes import Lines
from aca_core.coverage.rules.exposure import Counts
from aca_core.coverage.rules.offers import MonthOffer
from aca_core.coverage.rules.overrides import Change, reported
from aca_core.coverage.rules.year import Year
from aca_core.hours.months import on_roster
from aca_core.law import current
from aca_core.ledger.hashing import canonical
from aca_core.status import large_employer, meter

T = TypeVar("T")
PEOPLE_AT_ONCE = 1000
VERDICTS = {True: "y", False: "n", None: "?"}
_SEALED = (
    "key", "employee_id", "has_form", "line14", "line15", "line16", "overridden", "marks", "verdicts", "costs",
    "covered",
)  # fmt: skip
_ADVICE = ("need", "due", "in_time", "months_at_stake", "avoidable", "cost", "most", "harbor")
_NO_ADVICE = ("", *[None] * (len(_ADVICE) - 1))


class _Person(NamedTuple):
    """As little as the second pass needs, since every person is held until the offer test is known."""

    key: str
    pk: int
    has_form: bool
    lines: tuple[Lines, ...]
    marks: tuple[int, ...]
    verdicts: str
    costs: str
    covered: str
    open_rows: bool
    advice: Advice | None


def _amount(cost: Decimal | None) -> str:
    return "" if cost is None else f"{cost:.2f}"


def _array(numbers: Sequence[int]) -> str:
    return f"{{{','.join(map(str, numbers))}}}"


def _by_month(patterns: Counter[tuple[int, ...]]) -> list[Counts]:
    """Takes how many people have each run of twelve marks."""
    months: list[Counter[int]] = [Counter() for _ in range(12)]
    for pattern, people in patterns.items():
        for month, marks in zip(months, pattern, strict=True):
            month[marks] += people
    return [counts_of(month) for month in months]


def _of_each(values: Sequence[T], written: Callable[[T], str]) -> str:
    """Twelve texts with commas between. Most months repeat the one before, and are not written again."""
    texts: list[str] = []
    for index, value in enumerate(values):
        texts.append(texts[-1] if index and value is values[index - 1] else written(value))
    return ",".join(texts)


def _verdicts(tests: Tests | None) -> str:
    return "".join([VERDICTS[test.passed] for test in tests or ()])


def _cost(offer: MonthOffer | None) -> str:
    return _amount(offer.cover.cost) if offer else ""


def _written(months: Sequence[Lines]) -> tuple[str, str, str, bool]:
    """Lines 14 to 16 as they are stored, and whether line 16 is left blank where it could hold a code."""
    offers, costs, reliefs = zip(*months, strict=True)
    return ",".join(offers), _of_each(costs, _amount), ",".join(reliefs), "" in reliefs and offers[0] != "1G"


class _Tallier:
    def __init__(self, year: Year) -> None:
        self.year = year
        self.people: list[_Person] = []
        self.marks: Counter[tuple[int, ...]] = Counter()
        self.marks_if_ignored: Counter[tuple[int, ...]] = Counter()
        self.totals: Counter[str] = Counter()
        self.needs: dict[str, Counter[str]] = {}
        self._lines: dict[Any, tuple[Lines, ...]] = {}

    def _lines_of(self, months: list[MonthResult]) -> tuple[Lines, ...]:
        """People with the same codes share one copy."""
        codes = tuple([(month.line14.code, month.line15, month.line16.code) for month in months])
        if (lines := self._lines.get(codes)) is None:
            lines = tuple(map(Lines._make, codes))
            self._lines[lines] = lines
        return lines

    def add(self, key: str, pk: int, found: Assessment, is_overridden: bool) -> None:
        months, has_form = found.months, found.has_form or is_overridden
        if not has_form and not any(month.status or month.marks for month in months):
            return
        marks = tuple([month.marks for month in months])
        self.marks[marks] += 1
        self.marks_if_ignored[tuple([month.marks_if_ignored for month in months])] += 1
        open_rows = any(month.status.open_rows for month in months if month.status)
        self.totals["forms"] += has_form
        self.totals["with_open_rows"] += open_rows
        self.totals["incomplete"] += any(each & INCOMPLETE for each in set(marks))
        self.totals["always_affordable"] += has_form and found.always_offered_affordably
        self.totals["always_qualifying"] += self.year.qualifying_offer and found.always_qualifying
        if advice := advise(found, self.year.today):
            group = self.needs.setdefault("in_time" if advice.in_time else "past", Counter())
            group.update(people=1, months=advice.months, avoidable=advice.avoidable)
        covered = [
            [each.dependent_first_name, each.dependent_last_name, each.dependent_ssn, each.birth_date or "", ticks]
            if each
            else ["", "", "", "", ticks]
            for each, ticks in found.covered
        ]
        self.people.append(
            _Person(
                key,
                pk,
                has_form,
                self._lines_of(months),
                marks,
                _of_each([month.tests for month in months], _verdicts),
                _of_each([month.offer for month in months], _cost),
                canonical(covered) if covered else "",
                open_rows,
                advice,
            )
        )

    def rows(self, tests: list[bool | None], changes: Mapping[int, Mapping[int, Change]]) -> Iterator[tuple[Any, ...]]:
        unchanged = cache(lambda lines: _written(reported(lines, tests, {})))
        for person in self.people:
            changed = changes.get(person.pk, {})
            *lines, has_blank = _written(reported(person.lines, tests, changed)) if changed else unchanged(person.lines)
            self.totals["with_blank_line_16"] += person.has_form and has_blank
            self.totals["overridden"] += bool(changed)
            yield (
                person.key, person.pk, person.has_form, *lines, _array(sorted(changed)), _array(person.marks),
                person.verdicts, person.costs, person.covered, person.open_rows, *(person.advice or _NO_ADVICE),
            )  # fmt: skip


def _line(values: Sequence[Any]) -> bytes:
    return "\t".join(map(str, values)).encode() + b"\n"


def digest_of(tally: Tally) -> str:
    """Of the stored rows, as `work_out` took it when it wrote them."""
    hasher = sha256()
    columns = ", ".join("initcap(has_form::text)" if name == "has_form" else name for name in _SEALED)
    lines = f"SELECT concat_ws(E'\\t', {columns}) FROM {PersonYear._meta.db_table} WHERE tally_id = %s ORDER BY key"
    for (line,) in bulk.stream(lines, (tally.pk,)):
        hasher.update(f"{line}\n".encode())
    return hasher.hexdigest()


def work_out(tally: Tally) -> None:
    """Fills a saved tally afresh. Call inside a transaction."""
    employer, figures = tally.employer, current.figures()
    year = assessing.year_of(employer, tally.year)
    changes, tallier = assessing.approved_changes(employer, tally.year), _Tallier(year)
    for group in meter.through("codes", list(on_roster(employer).values_list("pk", "key")), PEOPLE_AT_ONCE):
        keys = dict(group)
        for pk, found in assessing.assessments(employer, year, keys, amended=not tally.is_baseline):
            tallier.add(keys[pk], pk, found, bool(changes.get(pk)))
    counts = _by_month(tallier.marks)
    needed = [figures.on("offer_test_percentage", month.first) for month in year.months]
    tests = [
        exposure.offer_test(month, share.number) if share and not month.incomplete else None
        for month, share in zip(counts, needed, strict=True)
    ]
    hasher = sha256()

    def sealing() -> Iterator[tuple[Any, ...]]:
        for row in tallier.rows(tests, changes):
            hasher.update(_line(row[: len(_SEALED)]))
            yield (tally.pk, *row)

    bulk.execute(f"DELETE FROM {PersonYear._meta.db_table} WHERE tally_id = %s", (tally.pk,))
    bulk.copy(PersonYear._meta.db_table, ("tally_id", *_SEALED, "open_rows", *_ADVICE), sealing())
    if len(tallier.people) > PEOPLE_AT_ONCE:  # Without fresh statistics, the planner sorts them all for each page.
        bulk.analyze(PersonYear._meta.db_table)
    verdict = large_employer.status_for(employer, tally.year)
    amounts = [exposure.amounts_for(month.first, figures) for month in year.months]
    tally.digest = hasher.hexdigest()
    tally.summary = {
        "counts": [astuple(month) for month in counts],
        "counts_if_ignored": [astuple(month) for month in _by_month(tallier.marks_if_ignored)],
        "offer_tests": tests,
        "percent_offered": [share and share.value for share in needed],
        "amounts": [each and [str(each.annual_a), str(each.annual_b), each.reduction] for each in amounts],
        "ale": verdict.ale,
        "ale_why": verdict.why,
        "is_first_as_ale": year.is_first_as_ale,
        "totals": {name: int(count) for name, count in tallier.totals.items()},
        "needs": tallier.needs,
    }
    tally.save()
