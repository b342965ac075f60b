"""Forecasts for many people, and the watch list that is kept from them."""

from collections.abc import Callable, Collection, Sequence
from datetime import date

from aca_core import bulk
from aca_core.dates import month_of
from aca_core.hours import credit
from aca_core.status import counting
from aca_core.status.careers import Workforce, everyone
from aca_core.status.models import Outlook, Upkeep
from aca_core.status.rules.forecast import Forecast, forecast
from aca_core.workforce import people
from aca_core.workforce.models import Employer


def horizon_of(employer: Employer) -> date | None:
    """The last day that the employer has hours for."""
    month = max(credit.months_with_hours(employer.pk), default=None)
    if month is None:
        return None
    ((day,),) = bulk.execute(
        "SELECT max(days[cardinality(days)]) FROM hours_monthhours WHERE employer_id = %s AND month = %s",
        (employer.pk, month),
    )
    return month.replace(day=day)


def kept_horizon(employer: Employer) -> date | None:
    """As of the last upkeep, which is quicker to ask for."""
    return Upkeep.objects.filter(employer=employer).values_list("horizon", flat=True).first()


def of(workforce: Workforce, ids: Sequence[int], horizon: date | None) -> dict[int, Forecast]:
    """For those who are employed today."""
    if horizon is None:
        return {}
    today = workforce.setting.today
    planned = credit.scheduled(workforce.employer.pk, ids, horizon)
    found = {
        pk: forecast(decider, horizon, planned.get(pk, {}))
        for pk, decider, _ in workforce.deciders(ids, month_of(min(horizon, today)), month_of(today))
    }
    return {pk: each for pk, each in found.items() if each}


def present_horizon(employer: Employer) -> date | None:
    """As `horizon_of`, which reads everyone's month, and so is asked only if something has changed since the upkeep."""
    return kept_horizon(employer) if counting.is_kept_up(employer) else horizon_of(employer)


def store(
    employer: Employer, touched: Collection[int] | None, horizon: date | None, between: Callable[[], None] | None = None
) -> None:
    """`between` is called before each group of people."""
    kept = Outlook.objects.filter(employer=employer)
    (kept if touched is None else kept.filter(employee__in=people.among(touched))).delete()
    workforce = Workforce(employer)
    for ids in everyone(employer, touched, "forecasts") if horizon else ():
        if between:
            between()
        rows = [
            (pk, employer.pk, each.heading, each.cycle.last, each.offer_due)
            for pk, each in of(workforce, ids, horizon).items()
        ]
        bulk.copy(Outlook._meta.db_table, ("employee_id", "employer_id", "heading", "decided_on", "offer_due"), rows)
