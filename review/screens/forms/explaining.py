"""A form's months with the reasons for their codes."""

from dataclasses import dataclass
from datetime import date

from django.core.exceptions import ObjectDoesNotExist

from aca_core.coverage.overriding import PersonForm
from aca_core.coverage.rules.affordability import Test, Tests
from aca_core.coverage.rules.assessment import MonthResult
from aca_core.coverage.rules.codes import BELOW_THE_TEST, Lines
from aca_core.dates import YEARS

_OVERRIDDEN = "Set by an approved override. Lookback worked out"


@dataclass(frozen=True)
class ExplainedMonth:
    month: date
    result: MonthResult
    lines: Lines
    why14: str
    why16: str
    overridden: bool
    tests: list[tuple[str, Test]]


def valid_year(year: int) -> int:
    if year not in YEARS:
        raise ObjectDoesNotExist
    return year


def explained(form: PersonForm) -> list[ExplainedMonth]:
    months = []
    for result, lines in zip(form.assessment.months, form.lines, strict=True):
        change = form.changes.get(result.month.first.month, {})
        why14, why16 = result.line14.why, result.line16.why
        if change and lines[:2] != result.lines[:2]:
            cost = "" if result.line15 is None else f" at ${result.line15:,.2f}"
            why14 = f"{_OVERRIDDEN} {result.line14.code}{cost}: {why14}"
        if lines.line16 != result.line16.code:
            computed = f"{_OVERRIDDEN} {result.line16.code or 'a blank'}: {why16}"
            why16 = computed if "line16" in change else BELOW_THE_TEST
        tests = list(zip(Tests._fields, result.tests, strict=True)) if result.tests else []
        months.append(ExplainedMonth(result.month.first, result, lines, why14, why16, bool(change), tests))
    return months
