"""Each person's status by month. It is worked out when it is asked for, so it is never out of date."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date

from aca_core.dates import months_in
from aca_core.hours import months as hours
from aca_core.hours.rules.service import Service
from aca_core.status import baselines
from aca_core.status.careers import Workforce
from aca_core.status.models import Amendment, Stop, YearLock
from aca_core.status.rules.status import INCOMPLETE, MonthStatus
from aca_core.workforce.models import Employee, Employer

STOPPED = "A gate has failed, so everything for this employer is stopped until it passes."


def is_stopped(*employers: Employer) -> bool:
    return Stop.objects.filter(employer__in=employers, lifted_at=None).exists()


def has_baseline(employer: Employer, year: int) -> bool:
    return YearLock.objects.filter(employer=employer, year=year).exists()


def was_amended(employer: Employer, year: int) -> bool:
    return employer.amendments.filter(state=Amendment.APPROVED, years__contains=[year]).exists()


def decided(
    workforce: Workforce, ids: Sequence[int], months: Sequence[date]
) -> Iterator[tuple[int, list[MonthStatus], Service]]:
    """As the data stands, whatever is locked or stopped. Each comes with the person's hours for this employer."""
    unsettled = hours.open_rows(ids) if workforce.open_rows is None else workforce.open_rows
    for pk, decider, (own, *others) in workforce.deciders(ids, months[0], months[-1]):
        found = decider.statuses(months, unsettled.get(pk, {}))
        if others:
            most = {month: max(other.totals.get(month, 0) for other in others) for month in months}
            found = [replace(each, elsewhere=most[each.month] > own.totals.get(each.month, 0)) for each in found]
        yield pk, found, own


def statuses(
    employer: Employer, employee_ids: Collection[int], year: int, amended: bool = False
) -> dict[int, list[MonthStatus]]:
    """One for each month employed. In a locked year they are the baseline, unless `amended`."""
    ids = list(employee_ids)
    if not amended and has_baseline(employer, year):
        kept = baselines.load(ids, year)
        return {pk: kept[pk].statuses if pk in kept else [] for pk in ids}
    found = {pk: own for pk, own, _ in decided(Workforce(employer), ids, months_in(year))}
    if is_stopped(employer):
        return {
            pk: [MonthStatus(each.month, None, INCOMPLETE, STOPPED, each.citation, each.time) for each in own]
            for pk, own in found.items()
        }
    return found


def months_of(employer: Employer, employees: Sequence[Employee], year: int) -> Iterator[hours.Month]:
    """A year's hours. In a locked year they are the baseline."""
    if not has_baseline(employer, year):
        return hours.months_of(employer, employees, months_in(year))
    kept = baselines.load([employee.pk for employee in employees], year)
    return hours.months_from(employer, employees, months_in(year), {pk: each.times for pk, each in kept.items()})
