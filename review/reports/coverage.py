"""The `affordability`, `exposure`, `offers-needed`, `form-1095c` and `form-1094c` reports."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial

from django.db.models import Q

from aca_core.coverage import payments, results
from aca_core.coverage.models import PersonYear, Tally
from aca_core.coverage.rules.advice import NEEDS
from aca_core.coverage.rules.affordability import Tests
from aca_core.coverage.rules.assessment import INCOMPLETE, OFFERED
from aca_core.coverage.tallying import VERDICTS
from aca_core.dates import months_in
from aca_core.filing import drafting
from aca_core.status import large_employer, paging
from review.reports import status
from review.reports.catalog import Report, ReportRow, Scope, register

_VERDICTS = {letter: verdict for verdict, letter in VERDICTS.items()}


def _people(tally: Tally, scope: Scope, which: Q) -> Iterator[tuple[PersonYear, ReportRow]]:
    for page in paging.pages(
        tally.people.filter(which).select_related("employee"), status.start_of(scope), paging.ONE_EACH
    ):
        yield from ((each, status.who(each.employee)) for each in page)


def _group(scope: Scope, amended: bool) -> tuple[Tally, list[Tally]]:
    group = [results.for_reports(member, scope.year, amended) for member in large_employer.members(scope.employer)]
    return next(tally for tally in group if tally.employer_id == scope.employer.pk), group


def _busy(scope: Scope, amended: bool) -> str:
    waits = [results.is_being_worked_out(each, scope.year, amended) for each in large_employer.members(scope.employer)]
    if not any(waits):
        return ""
    progress = results.progress_of(scope.employer, scope.year)
    return f"The forms and exposure for {scope.year} are being worked out. {progress}."


def _affordability(scope: Scope, amended: bool) -> Iterator[ReportRow]:
    tally = results.for_reports(scope.employer, scope.year, amended)
    for person, who in _people(tally, scope, ~Q(verdicts="," * 11)):
        months = zip(
            months_in(scope.year), person.marks, person.verdicts.split(","), person.costs.split(","), strict=True
        )
        for month, marks, letters, cost in months:
            if marks & OFFERED:
                verdicts = {name: _VERDICTS[letter] for name, letter in zip(Tests._fields, letters, strict=True)}
                yield {**who, "month": f"{month:%Y-%m}", "monthly_cost": Decimal(cost), **verdicts}


_EXPOSURE = {
    "month": "Month",
    "full_time": "Full-time",
    "waiting": "In a non-assessment period",
    "not_offered": "Not offered",
    "offer_test_passed": "Offer test passed",
    "share_of_30": "Share of 30",
    "unprotected": "Without an affordable offer",
    "payment_a": "Payment (a)",
    "payment_b": "Payment (b)",
    "worst_case": "Worst case of what is known",
    "ale": "Large employer",
    "why": "How",
}


def _exposure(scope: Scope, amended: bool) -> Iterator[ReportRow]:
    months = payments.by_month(*_group(scope, amended))
    for each in months:
        counts = ("full_time", "waiting", "not_offered", "unprotected")
        yield {
            "month": f"{each.month:%Y-%m}",
            **{name: None if each.counts.incomplete else getattr(each.counts, name) for name in counts},
            "offer_test_passed": each.passed,
            "share_of_30": each.payment.share if each.payment else None,
            "payment_a": each.a,
            "payment_b": each.b,
            "worst_case": each.worst_case,
            "ale": each.ale,
            "why": each.why,
        }
    tests = {each.passed for each in months}
    yield dict.fromkeys(_EXPOSURE) | {
        "month": "total",
        "offer_test_passed": False if False in tests else None if None in tests else True,
        "payment_a": payments.total(each.exact_a for each in months),
        "payment_b": payments.total(each.exact_b for each in months),
        "worst_case": payments.worst_case(months) if any(each.worst_case is not None for each in months) else None,
        "ale": months[0].ale,
        "why": "The exact monthly amounts, added and then rounded once.",
    }


def _form_1095c(scope: Scope, amended: bool) -> Iterator[ReportRow]:
    for person, who in _people(results.for_reports(scope.employer, scope.year, amended), scope, Q(has_form=True)):
        covered = person.part_three
        for index, (month, lines) in enumerate(zip(months_in(scope.year), person.lines, strict=True)):
            caveat = "Quarantined rows could add hours." if person.open_rows else ""
            yield {
                **who,
                "month": f"{month:%Y-%m}",
                **lines._asdict(),
                "covered": sum(months[index] for months in covered) if covered else None,
                "overridden": month.month in person.overridden,
                "caveat": "The full-time status is incomplete." if person.marks[index] & INCOMPLETE else caveat,
            }


def _form_1094c(scope: Scope, amended: bool) -> Iterator[ReportRow]:
    tally, group = _group(scope, amended)
    in_group = bool(drafting.other_members(tally, group))
    for month, counts, passed in zip(months_in(scope.year), tally.counts, tally.offer_tests, strict=True):
        yield {
            "month": f"{month:%Y-%m}",
            "offered": passed,
            "full_time": None if counts.incomplete else counts.assessed,
            "total_employees": counts.employees,
            "aggregated_group": in_group,
        }


def _offers_needed(scope: Scope) -> Iterator[ReportRow]:
    tally = results.up_to_date(scope.employer, scope.year)
    for person, who in _people(tally, scope, ~Q(need="")):
        yield {
            **who,
            "need": NEEDS[person.need],
            "due": person.due,
            "in_time": person.in_time,
            "monthly_cost": person.cost,
            "highest_cost": person.most,
            "harbor": person.harbor,
            "months": person.months_at_stake,
            "if_ignored": payments.for_months_of_b(tally, person.months_at_stake),
            "avoidable": payments.for_months_of_b(tally, person.avoidable),
        }


def _register_both(
    name: str, title: str, purpose: str, columns: dict[str, str], rows: Callable[..., Iterator[ReportRow]]
) -> None:
    """In a locked year the report gives the baseline, and its twin the amended figures."""
    key: dict[str, type] = {column: str for column in ("employee_id", "month") if column in columns}
    shown = tuple(column for column in columns if column not in ("why", "ale"))
    twin = f"{name}-amended", f"{title}, amended", "The same, with the amendments approved after the year locked."
    for amended, named in ((False, (name, title, purpose)), (True, twin)):
        found, busy = partial(rows, amended=amended), partial(_busy, amended=amended)
        register(Report(*named, "year", columns, key, found, shown, busy=busy))


_register_both(
    "affordability",
    "Affordability",
    "Each offered month under the three safe harbors, and against household income.",
    {
        **status.WHO,
        "month": "Month",
        "monthly_cost": "Monthly cost",
        "w2": "W-2 wages",
        "rate_of_pay": "Rate of pay",
        "poverty_line": "Poverty line",
        "household": "Household income",
    },
    _affordability,
)
_register_both(
    "exposure", "Penalty exposure", "The offer test and worst-case payments, by month.", _EXPOSURE, _exposure
)
_register_both(
    "form-1095c",
    "Form 1095-C",
    "Lines 14 to 16 of each form, by month.",
    {
        **status.WHO,
        "month": "Month",
        "line14": "Line 14",
        "line15": "Line 15",
        "line16": "Line 16",
        "covered": "Covered in Part III",
        "overridden": "Overridden",
        "caveat": "Caveat",
    },
    _form_1095c,
)
_register_both(
    "form-1094c",
    "Form 1094-C",
    "Part III of the transmittal, by month.",
    {
        "month": "Month",
        "offered": "Coverage offered",
        "full_time": "Full-time",
        "total_employees": "All employees",
        "aggregated_group": "In a group",
    },
    _form_1094c,
)
register(
    Report(
        "offers-needed",
        "Offers needed",
        "Who needs an offer or a lower cost, by when, and what it could cost to do nothing.",
        "year",
        {
            **status.WHO,
            "need": "What is needed",
            "due": "By",
            "in_time": "Still in time",
            "monthly_cost": "Monthly cost",
            "highest_cost": "Highest cost that passes",
            "harbor": "Under the harbor",
            "months": "Months at stake",
            "if_ignored": "Payment (b) if ignored",
            "avoidable": "Still avoidable",
        },
        {"employee_id": str},
        _offers_needed,
        ("employee_id", "name", "need", "due", "monthly_cost", "highest_cost", "if_ignored", "avoidable"),
        busy=partial(_busy, amended=True),
    )
)
