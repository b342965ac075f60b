"""One definition gives a report its screen, API route, command, CSV and workbook."""

import base64
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import Any

from django.db.models import QuerySet

from aca_core.dates import YEARS
from aca_core.errors import Invalid
from aca_core.intake.models import Batch
from aca_core.status import paging
from aca_core.workforce.models import Employee, Employer

ReportRow = dict[str, Any]
PEOPLE_AT_ONCE = 250


@dataclass(frozen=True)
class Scope:
    employer: Employer
    year: int = 0
    batch: Batch | None = None
    after: tuple[Any, ...] = ()  # the key of the last row already seen; a report may skip ahead by it


@dataclass(frozen=True)
class Report:
    name: str
    title: str
    purpose: str
    by: str  # `year` or `batch`
    columns: dict[str, str]  # name and heading
    key: dict[str, type]  # rows come in the order of these columns
    rows: Callable[[Scope], Iterator[ReportRow]]
    on_screen: tuple[str, ...] = ()  # the columns that a screen has room for, if not all
    busy: Callable[[Scope], str] | None = None  # a sentence for the screen while a worker prepares the figures

    def key_of(self, row: ReportRow) -> tuple[Any, ...]:
        return tuple(row[name] for name in self.key)


REPORTS: dict[str, Report] = {}


def register(report: Report) -> None:
    REPORTS[report.name] = report


def scope_of(report: Report, owner: Employer, year: str | None, batch: str | None, cursor: str = "") -> Scope:
    after = _decode(report, cursor)
    if report.by == "year":
        if not (year and year.isascii() and year.isdigit() and len(year) == 4 and int(year) in YEARS):
            raise Invalid(f"The {report.name} report needs a year, from 2010 on.")
        return Scope(owner, year=int(year), after=after)
    if not (batch and batch.isascii() and batch.isdigit() and len(batch) < 19):
        raise Invalid(f"The {report.name} report needs a batch's id.")
    found = owner.batches.filter(pk=int(batch)).first()
    if found is None:
        raise Invalid(f"The employer “{owner.code}” has no batch {batch}.")
    return Scope(owner, batch=found, after=after)


def page(report: Report, scope: Scope, size: int) -> tuple[list[ReportRow], str | None]:
    """Some rows, and the cursor for those after them."""
    unseen = (row for row in report.rows(scope) if report.key_of(row) > scope.after)
    rows = list(islice(unseen, size + 1))
    if len(rows) <= size:
        return rows, None
    return rows[:size], base64.urlsafe_b64encode(json.dumps(report.key_of(rows[size - 1])).encode()).decode()


def _decode(report: Report, cursor: str) -> tuple[Any, ...]:
    if not cursor:
        return ()
    try:
        after = tuple(json.loads(base64.urlsafe_b64decode(cursor)))
        if tuple(map(type, after)) == tuple(report.key.values()) and "".join(map(str, after)).isprintable():
            return after
    except (ValueError, TypeError):
        pass
    raise Invalid("The cursor is not one that this report gave out.")


def people_in_pages(employees: QuerySet[Employee], scope: Scope) -> Iterator[list[Employee]]:
    """For a report whose key begins with `employee_id`."""
    return paging.pages(employees, scope.after[0] if scope.after else "", PEOPLE_AT_ONCE)


def as_json(value: Any) -> Any:
    if isinstance(value, float):
        raise TypeError(f"The float {value} reached a report.")
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date | datetime):
        return value.isoformat()
    return None if value == "" else value


def json_row(row: ReportRow) -> dict[str, Any]:
    return {name: as_json(value) for name, value in row.items()}
