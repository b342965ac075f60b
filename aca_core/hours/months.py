"""Each person's months: hours, status, and whatever makes them incomplete."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from aca_core import exact
from aca_core.dates import add_months, month_end, month_of
from aca_core.hours import credit
from aca_core.hours.models import UNDATED, TimeRecord
from aca_core.hours.rules.monthly import Threshold, threshold_for
from aca_core.hours.rules.service import EQUIVALENCY, Service
from aca_core.intake.models import LIVE, State, Status
from aca_core.law import current
from aca_core.workforce import people
from aca_core.workforce.models import Employee, Employer, Employment


@dataclass(frozen=True, slots=True)
class Month:
    employee: Employee
    month: date
    time: int
    threshold: Threshold | None
    open_rows: int  # quarantined rows that may belong to the month
    has_data: bool  # whether the employer has any posted hours in it
    is_over: bool = True
    actual: int | None = None  # the time really worked, where `time` is an equivalency
    understated: int | None = None  # what a barred equivalency would have credited

    @property
    def status(self) -> str | None:
        return self.threshold.status(self.time) if self.threshold else None

    @property
    def caveat(self) -> str:
        if not self.has_data:
            return "The employer has no posted hours in this month."
        if self.open_rows:
            return f"{self.open_rows} quarantined row{'s' if self.open_rows > 1 else ''} could add hours."
        if self.understated is not None:
            return (
                f"The equivalency gives only {exact.hours(self.understated)} hours, which understates them out of "
                f"full-time status, so actual hours count ({EQUIVALENCY}(iii))."
            )
        return "" if self.is_over else "The month is not over."


def on_roster(employer: Employer | None = None) -> QuerySet[Employee]:
    employed = Employee.objects.filter(Exists(Employment.objects.filter(employee=OuterRef("pk"))))
    return (employed.filter(employer=employer) if employer else employed).order_by("key")


def months_with_hours(employer_id: int, months: Sequence[date]) -> set[date]:
    return set(months) & credit.months_with_hours(employer_id)


def open_rows(employee_ids: Sequence[int]) -> dict[int, Counter[date | None]]:
    """Quarantined rows by person and month. One whose date cannot be trusted is under None: it could be any month."""
    rows = TimeRecord.objects.filter(
        employee__in=people.among(employee_ids), status=Status.QUARANTINED, batch__state__in=LIVE
    )
    undated = Q(reason__in=UNDATED)
    found: dict[int, Counter[date | None]] = defaultdict(Counter)
    for pk, first, last, count, doubtful in rows.values_list("employee", "first_day", "last_day").annotate(
        count=Count("*"), doubtful=Count("id", filter=undated)
    ):
        if first is None or doubtful:
            found[pk][None] += count
            continue
        month = month_of(first)
        while month <= last:
            found[pk][month] += count
            month = add_months(month, 1)
    return found


def months_of(employer: Employer, employees: Sequence[Employee], months: Sequence[date]) -> Iterator[Month]:
    """A month for each that a person was employed in, or has hours in, up to this one. Contractors have none."""
    ids, today = [employee.pk for employee in employees], employer.today()
    months = [month for month in months if month <= today]
    if not months:
        return iter(())
    periods, figures = people.periods_of(ids), current.figures()
    totals = credit.monthly_totals(employer, periods, ids, months[0], months[-1], figures)
    special = [pk for pk in ids if any(terms.credited_by != "actual" for terms in periods[pk])]
    services = credit.service_of(employer, periods, special, months[0], months[-1], figures) if special else {}
    spans, times = [(month, month_end(month)) for month in months], {}
    for pk in ids:
        employed = [terms for terms in periods[pk] if terms.worker_type == "employee"]
        times[pk] = {
            month: totals[pk].get(month, 0)
            for month, last in spans
            if totals[pk].get(month) or any(terms.touches(month, last) for terms in employed)
        }
    return months_from(employer, employees, months, times, services)


def months_from(
    employer: Employer,
    employees: Sequence[Employee],
    months: Sequence[date],
    times: Mapping[int, Mapping[date, int]],
    equivalencies: Mapping[int, Service] | None = None,
) -> Iterator[Month]:
    unsettled, covered = open_rows([employee.pk for employee in employees]), credit.months_with_hours(employer.pk)
    figures, this_month = current.figures(), month_of(employer.today())
    thresholds = {month: threshold_for(month, figures) for month in months}
    for employee in employees:
        waiting, service = unsettled[employee.pk], (equivalencies or {}).get(employee.pk)
        for month, time in times.get(employee.pk, {}).items():
            yield Month(
                employee,
                month,
                time,
                thresholds[month],
                waiting[month] + waiting[None],
                month in covered,
                month < this_month,
                service.actual.totals.get(month, 0) if service and service.actual else None,
                service.understated.get(month) if service else None,
            )


def records_in(employee: Employee, month: date) -> QuerySet[TimeRecord]:
    """Every row of a live batch that falls in the month, whatever its status."""
    rows = TimeRecord.objects.filter(employee=employee, last_day__gte=month, first_day__lte=month_end(month))
    return rows.filter(batch__state__in=LIVE).select_related("batch").order_by("first_day", "start", "batch", "line")


def counted_in(employee: Employee, month: date) -> list[tuple[TimeRecord, int | None]]:
    """Each of the month's rows, with the time that it adds if it counts."""
    return [
        (row, time_in(row, month) if row.status == Status.ACCEPTED and row.batch.state == State.POSTED else None)
        for row in records_in(employee, month)
    ]


def time_in(record: TimeRecord, month: date) -> int:
    """The part of a record's time that belongs to the month."""
    if record.first_day is None or not record.daily:
        return 0
    before = (month - record.first_day).days
    return sum(record.daily[max(before, 0) : max(before + month_end(month).day, 0)])
