"""The `records` and `hours` reports."""

from collections.abc import Iterator

from django.db.models import Q

from aca_core import exact
from aca_core.hours.models import TimeRecord
from aca_core.hours.months import on_roster
from aca_core.intake.kinds import KINDS
from aca_core.intake.models import Batch, Row, Status
from aca_core.status import results
from aca_core.workforce import ssn
from review.reports.catalog import Report, ReportRow, Scope, people_in_pages, register

_TIME_FACTS = {
    "pay_code": "Pay code",
    "category": "Category",
    "first_day": "First day",
    "last_day": "Last day",
    "start": "Clock-in (UTC)",
    "end": "Clock-out (UTC)",
    "offset_minutes": "UTC offset in minutes",
    "adjustment_reason_code": "Adjustment reason code",
    "source_system": "Source system",
    "jurisdiction_code": "Work state",
    "compliance_tier": "Compliance tier",
    "pool": "Pool",
}
_NOT_KNOWN_YET = (Status.QUARANTINED, Status.AMENDMENT)


def rows_in_order(batch: Batch, first_line: int = 0, which: Q | None = None) -> Iterator[Row]:
    rows = KINDS[batch.kind].rows(batch).filter(which or Q()).order_by("line", "part")
    remaining, size = rows.filter(line__gte=first_line), 125  # A screen wants no more than that.
    while found := list(remaining[:size]):
        for row in found:
            row.batch = batch
            yield row
        remaining = rows.filter(line__gte=row.line).exclude(line=row.line, part__lte=row.part)
        size = 2000


def _records(scope: Scope) -> Iterator[ReportRow]:
    assert scope.batch is not None
    for row in rows_in_order(scope.batch, scope.after[0] if scope.after else 0):
        timed = row if isinstance(row, TimeRecord) else None
        measured = exact.seconds(timed.time) if timed and timed.time is not None else None
        counted = (
            measured if row.status == Status.ACCEPTED else None if row.status in _NOT_KNOWN_YET else exact.seconds(0)
        )
        yield {
            "line": row.line,
            "part": row.part,
            "employee_id": ssn.masked(row.key),
            "status": row.status,
            "reason": row.reason,
            "seconds": counted if timed else None,
            "notes": row.notes.split(),
            "message": row.problem,
            "measured_seconds": measured,
            **{name: getattr(timed, name, None) for name in _TIME_FACTS},
            "record_hash": timed.record_hash.hex() if timed and timed.record_hash else None,
        }


def _hours(scope: Scope) -> Iterator[ReportRow]:
    for employees in people_in_pages(on_roster(scope.employer), scope):
        for month in results.months_of(scope.employer, employees, scope.year):
            yield {
                "employee_id": month.employee.key,
                "month": f"{month.month:%Y-%m}",
                "seconds": exact.seconds(month.time),
                "hours": exact.hours(month.time),
                "monthly_status": month.status,
                "name": f"{month.employee.first_name} {month.employee.last_name}".strip(),
                "complete": not month.caveat,
                "open_rows": month.open_rows,
                "caveat": month.caveat,
            }


register(
    Report(
        "hours",
        "Hours of service",
        "Each employee's hours and status for each month employed.",
        "year",
        {
            "employee_id": "Employee id",
            "month": "Month",
            "seconds": "Seconds",
            "hours": "Hours",
            "monthly_status": "Status",
            "name": "Name",
            "complete": "Complete",
            "open_rows": "Quarantined rows",
            "caveat": "Caveat",
        },
        {"employee_id": str, "month": str},
        _hours,
        ("employee_id", "name", "month", "hours", "monthly_status", "caveat"),
    )
)
register(
    Report(
        "records",
        "Records",
        "Every data row of one batch, and what became of it.",
        "batch",
        {
            "line": "Line",
            "part": "Part",
            "employee_id": "Employee id",
            "status": "Status",
            "reason": "Reason",
            "seconds": "Seconds",
            "notes": "Notes",
            "message": "Message",
            "measured_seconds": "Measured seconds",
            **_TIME_FACTS,
            "record_hash": "Record hash",
        },
        {"line": int, "part": int},
        _records,
        ("line", "employee_id", "status", "reason", "seconds", "notes"),
    )
)
