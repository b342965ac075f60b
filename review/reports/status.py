"""The reports on full-time status, ALE status, the forecast and the state tiers."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from aca_core import exact
from aca_core.hours.months import on_roster
from aca_core.intake.progress import Progress
from aca_core.status import amended, forecasts, large_employer, paging, results, state_tiers, upkeep
from aca_core.status.careers import Workforce
from aca_core.status.rules.status import MonthStatus
from aca_core.workforce.models import Employee
from review.reports.catalog import Report, ReportRow, Scope, register

WHO = {"employee_id": "Employee id", "name": "Name"}
_BY_PERSON_AND_MONTH: dict[str, type] = {"employee_id": str, "month": str}


def who(employee: Employee) -> ReportRow:
    return {"employee_id": employee.key, "name": f"{employee.first_name} {employee.last_name}".strip()}


def start_of(scope: Scope) -> str:
    """The employee id that a page begins at."""
    return scope.after[0] if scope.after else ""


def _hours(time: int | None) -> Decimal | None:
    return None if time is None else exact.hours(time)


def _figure(value: Fraction | None) -> Decimal | None:
    return None if value is None else exact.round_down(value)


def _status_row(status: MonthStatus) -> ReportRow:
    period = status.periods[0] if status.periods else None
    return {
        "month": status.month.isoformat()[:7],
        "full_time": status.full_time,
        "basis": status.basis,
        "why": status.why,
        "citation": status.citation,
        "measured_from": period and period.first,
        "measured_to": period and period.last,
        "stable_from": period and period.stable_from,
        "stable_to": period and period.stable_to,
        "committed": period and period.committed,
        "changed": status.changed,
        "open_rows": status.open_rows,
        "caveat": status.caveat,
    }


def _status(scope: Scope) -> Iterator[ReportRow]:
    for employees in paging.pages(on_roster(scope.employer), start_of(scope), paging.BY_MONTH):
        found = results.statuses(scope.employer, [each.pk for each in employees], scope.year)
        for employee in employees:
            for status in found[employee.pk]:
                yield who(employee) | _status_row(status)


def _saying(what: str, progress: Progress | None) -> str:
    return f"{what} {progress}." if progress else ""


def _amended(scope: Scope) -> Iterator[ReportRow]:
    if not results.has_baseline(scope.employer, scope.year):
        return
    for employees in amended.Amended(scope.employer, scope.year).employees(start_of(scope)):
        found = amended.differences(scope.employer, [each.pk for each in employees], scope.year)
        for employee in employees:
            for each in found[employee.pk]:
                yield who(employee) | {
                    "month": f"{each.month:%Y-%m}",
                    "hours": _hours(each.time),
                    "amended_hours": _hours(each.amended_time),
                    "status": each.status,
                    "amended_status": each.amended_status,
                }


def _comparing(scope: Scope) -> str:
    if not results.has_baseline(scope.employer, scope.year):
        return ""
    return _saying(
        f"{scope.year} is being compared with its baseline.", amended.Amended(scope.employer, scope.year).pending()
    )


def _counting(scope: Scope) -> str:
    return _saying("The count is being brought up to date.", upkeep.progress_of(scope.employer))


def _finding_states(scope: Scope) -> str:
    pending = state_tiers.Reached(scope.employer, scope.year).pending()
    return _saying(f"The state results for {scope.year} are being worked out.", pending)


def _ale_months(scope: Scope) -> Iterator[ReportRow]:
    is_locked = results.has_baseline(scope.employer, scope.year)
    found = large_employer.measured(scope.employer, scope.year).months
    now = large_employer.counts(scope.employer, scope.year) if is_locked else found
    for each, later in zip(found, now, strict=True):
        figures = {
            "full_time": each.everyone.full_time,
            "fte": _figure(each.everyone.fte),
            "truncated_fte": Decimal(each.everyone.truncated_fte),
            "total": _figure(each.everyone.total),
            "seasonal": _figure(each.seasonal.total),
            "fte_exact": str(each.everyone.fte),
        }
        yield {
            "month": f"{each.month:%Y-%m}",
            **(dict.fromkeys(figures) if each.missing else figures),
            "amended_total": _figure(later.everyone.total) if is_locked and not later.missing else None,
            "caveat": each.missing or each.partial,
        }


def _ale(scope: Scope) -> Iterator[ReportRow]:
    found, is_locked = (
        large_employer.measured(scope.employer, scope.year),
        results.has_baseline(scope.employer, scope.year),
    )
    now = large_employer.measured(scope.employer, scope.year, amended=True) if is_locked else None
    yield {
        "year": str(scope.year),
        "average": _figure(found.average),
        "seasonal_exception": found.seasonal_exception,
        "ale": found.ale,
        "truncated_average": None if found.truncated_average is None else Decimal(found.truncated_average),
        "truncated_ale": found.truncated_ale,
        "methods_disagree": found.methods_disagree,
        "projection": _figure(found.projection) if found.ale is None else None,
        "locked": is_locked,
        "amended_average": now and _figure(now.average),
        "amended_ale": now and now.ale,
        "members": [member.code for member in large_employer.members(scope.employer)],
        "why": found.why,
    }


def _forecast(scope: Scope) -> Iterator[ReportRow]:
    workforce, horizon = Workforce(scope.employer), forecasts.present_horizon(scope.employer)
    for employees in paging.pages(on_roster(scope.employer), start_of(scope), paging.ONE_EACH):
        found = forecasts.of(workforce, [each.pk for each in employees], horizon)
        for employee in employees:
            if each := found.get(employee.pk):
                times = (
                    "so_far",
                    "needed",
                    "to_go",
                    "projected",
                    "weekly_to_reach",
                    "weekly_average",
                    "rolling_average",
                )
                yield who(employee) | {
                    "outlook": each.heading,
                    "full_time_now": each.full_time_now,
                    "as_of": each.as_of,
                    "measured_from": each.cycle.first,
                    "measured_to": each.cycle.last,
                    **{name: _hours(getattr(each, name)) for name in times},
                    "offer_due": each.offer_due,
                }


def _states(scope: Scope) -> Iterator[ReportRow]:
    for employees in state_tiers.Reached(scope.employer, scope.year).employees(start_of(scope)):
        found = state_tiers.by_month(scope.employer, [each.pk for each in employees], scope.year)
        for employee in employees:
            for each in found[employee.pk]:
                yield who(employee) | {
                    "month": f"{each.federal.month:%Y-%m}",
                    "jurisdiction_code": each.place,
                    "compliance_tier": each.tier,
                    "hours": exact.hours(each.time),
                    "federal_full_time": each.federal.full_time,
                    "state_rule_met": each.finding.met,
                    "why": each.finding.why,
                    "citation": each.finding.citation,
                }


def _quarters(scope: Scope) -> Iterator[ReportRow]:
    for each in state_tiers.quarters(scope.employer, scope.year):
        yield {
            "jurisdiction_code": each.place,
            "quarter": f"{each.first.year}-Q{each.first.month // 3 + 1}",
            "hours": _hours(each.time),
            "assessed_equivalents": each.equivalents,
            "required_spending": each.spending,
            "note": each.note,
        }


for _report in (
    Report(
        "status",
        "Full-time status",
        "Each employee's status for each month employed, and why.",
        "year",
        WHO
        | {
            "month": "Month",
            "full_time": "Full-time",
            "basis": "Basis",
            "why": "Why",
            "citation": "Rule",
            "measured_from": "Measured from",
            "measured_to": "Measured to",
            "stable_from": "Holds from",
            "stable_to": "Holds to",
            "committed": "Committed",
            "changed": "Changed",
            "open_rows": "Quarantined rows",
            "caveat": "Caveat",
        },
        _BY_PERSON_AND_MONTH,
        _status,
        ("employee_id", "name", "month", "full_time", "why", "caveat"),
    ),
    Report(
        "amended",
        "Amended figures",
        "Where a locked year's hours and statuses now differ from its baseline.",
        "year",
        WHO
        | {
            "month": "Month",
            "hours": "Hours as locked",
            "amended_hours": "Hours now",
            "status": "Status as locked",
            "amended_status": "Status now",
        },
        _BY_PERSON_AND_MONTH,
        _amended,
        busy=_comparing,
    ),
    Report(
        "ale-months",
        "ALE count by month",
        "The group's full-time employees and equivalents in each month.",
        "year",
        {
            "month": "Month",
            "full_time": "Full-time",
            "fte": "Equivalents",
            "truncated_fte": "Truncated equivalents",
            "total": "Total",
            "seasonal": "Seasonal workers",
            "fte_exact": "Equivalents, exactly",
            "amended_total": "Total as amended",
            "caveat": "Caveat",
        },
        {"month": str},
        _ale_months,
        busy=_counting,
    ),
    Report(
        "ale",
        "ALE status",
        "Whether this year's count makes the group an applicable large employer next year.",
        "year",
        {
            "year": "Year measured",
            "average": "Average",
            "seasonal_exception": "Seasonal exception",
            "ale": "ALE",
            "truncated_average": "Truncated average",
            "truncated_ale": "ALE if truncated",
            "methods_disagree": "The methods disagree",
            "projection": "Projected average",
            "locked": "Locked",
            "amended_average": "Average as amended",
            "amended_ale": "ALE as amended",
            "members": "Members",
            "why": "Why",
        },
        {"year": str},
        _ale,
        ("year", "average", "seasonal_exception", "ale", "truncated_average", "truncated_ale", "why"),
        busy=_counting,
    ),
    Report(
        "forecast",
        "Full-time forecast",
        "Where each current employee is heading, as of today in any year.",
        "year",
        WHO
        | {
            "outlook": "Outlook",
            "full_time_now": "Full-time now",
            "as_of": "Hours through",
            "measured_from": "Measured from",
            "measured_to": "Measured to",
            "so_far": "Hours so far",
            "needed": "Hours needed",
            "to_go": "Hours to go",
            "projected": "Projected hours",
            "weekly_to_reach": "Weekly hours that decide it",
            "weekly_average": "13-week average",
            "rolling_average": "12-month average",
            "offer_due": "Offer due",
        },
        {"employee_id": str},
        _forecast,
        ("employee_id", "name", "outlook", "measured_to", "so_far", "needed", "projected", "offer_due"),
    ),
    Report(
        "state-tiers",
        "State tiers",
        "Each state's own result beside the federal one.",
        "year",
        WHO
        | {
            "month": "Month",
            "jurisdiction_code": "Place",
            "compliance_tier": "Tier",
            "hours": "Hours there",
            "federal_full_time": "Federal full-time",
            "state_rule_met": "State rule met",
            "why": "Why",
            "citation": "Rule",
        },
        _BY_PERSON_AND_MONTH | {"jurisdiction_code": str},
        _states,
        ("employee_id", "name", "month", "jurisdiction_code", "federal_full_time", "state_rule_met", "why"),
        busy=_finding_states,
    ),
    Report(
        "state-quarters",
        "Vermont and San Francisco by quarter",
        "The equivalents that Vermont assesses, and the spending that San Francisco requires.",
        "year",
        {
            "jurisdiction_code": "Place",
            "quarter": "Quarter",
            "hours": "Hours that count",
            "assessed_equivalents": "Assessed equivalents",
            "required_spending": "Required spending",
            "note": "Note",
        },
        {"jurisdiction_code": str, "quarter": str},
        _quarters,
        busy=_finding_states,
    ),
):
    register(_report)
