"""Each person's result under the rules of the places where they worked or lived, beside the federal one."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from aca_core import bulk
from aca_core.dates import month_end, months_in
from aca_core.hours import credit
from aca_core.hours.rules.service import WEEKDAYS, Service
from aca_core.law import current
from aca_core.law.figures import Figures
from aca_core.law.states import STATES, state_code
from aca_core.law.tiers import FEDERAL, STATE_REPORTING, STATE_THRESHOLD, tier_of
from aca_core.status import results
from aca_core.status.rules.states import SAN_FRANCISCO, StateFinding, StateRules
from aca_core.status.rules.status import MonthStatus
from aca_core.workforce import people
from aca_core.workforce.models import Employee, Employer, Employment
from aca_core.workforce.terms import Terms

PLACES = {**STATES, SAN_FRANCISCO: "San Francisco"}
OWN_RULES = {
    "HI": ("hawaii_weekly_hours", StateRules.hawaii),
    "VT": ("vermont_quarterly_hours", StateRules.vermont),
    SAN_FRANCISCO: ("san_francisco_weekly_hours", StateRules.san_francisco),
}


@dataclass(frozen=True, slots=True)
class StateMonth:
    place: str
    tier: str
    time: int  # worked in the place
    federal: MonthStatus
    finding: StateFinding


def tier_in(figures: Figures, day: date, place: str) -> str:
    return STATE_THRESHOLD if place == SAN_FRANCISCO else tier_of(figures, day, place)


def _in_the_city(terms: Terms | None) -> bool:
    return terms is not None and terms.work_city.strip().lower() == "san francisco"


def _worked(
    employer: Employer, ids: Sequence[int], year: int, places: Collection[str]
) -> dict[int, dict[str, Service]]:
    """Hours by each row's own work state."""
    days: dict[int, dict[str, list[tuple[date, int]]]] = defaultdict(lambda: defaultdict(list))
    for pk, state, day, time in bulk.execute(
        """
        SELECT person, jurisdiction_code, first_day + (n - 1)::int, d.time FROM unnest(%(people)s::bigint[]) AS person
        CROSS JOIN LATERAL (
            SELECT * FROM hours_timerecord
            WHERE employee_id = person AND last_day >= %(first)s AND first_day <= %(last)s OFFSET 0
        ) AS r CROSS JOIN LATERAL unnest(daily) WITH ORDINALITY AS d (time, n)
        WHERE status = 'accepted' AND jurisdiction_code = ANY(%(places)s)
          AND batch_id IN (SELECT id FROM intake_batch WHERE employer_id = %(employer)s AND state = 'posted')
        """,
        {
            "employer": employer.pk,
            "people": list(ids),
            "places": list(places),
            "first": date(year - 1, 12, 1),
            "last": date(year, 12, 31),
        },
    ):
        days[pk][state].append((day, time))
    return {pk: {state: Service.of_days(found) for state, found in own.items()} for pk, own in days.items()}


def by_month(employer: Employer, ids: Sequence[int], year: int) -> dict[int, list[StateMonth]]:
    """For each place with rules of its own that a person worked in. Reporting duties follow residence too."""
    figures, today, covered = current.figures(), employer.today(), credit.months_with_hours(employer.pk)
    tiers = {(place, month): tier_in(figures, month, place) for place in PLACES for month in months_in(year)}
    worked = _worked(employer, ids, year, {place for (place, _), tier in tiers.items() if tier != FEDERAL})
    periods, homes = people.periods_of(ids), dict(Employee.objects.filter(pk__in=ids).values_list("pk", "state"))
    week_starts = WEEKDAYS.index(employer.measurement.get("week_starts", "sunday"))

    def month_of_one(pk: int, federal: MonthStatus) -> Iterator[StateMonth]:
        month, own, home = federal.month, worked.get(pk, {}), state_code(homes[pk] or "")
        begun = [terms for terms in periods[pk] if terms.hire_date <= month_end(month)]
        terms = begun[-1] if begun else Terms(month)
        places = {state for state, service in own.items() if service.totals.get(month)}
        places |= {terms.work_state or employer.state} if not federal.time else set()
        places |= {SAN_FRANCISCO} if "CA" in places and _in_the_city(terms) else set()
        places |= {home} if home and tiers[home, month] == STATE_REPORTING else set()
        for place in sorted(each for each in places if tiers[each, month] != FEDERAL):
            service = own.get(place[:2], Service())
            rules = StateRules(service, terms.hire_date, covered, today, week_starts)
            name, rule = OWN_RULES.get(place, ("", None))
            if figure := figures.on("state_monthly_hours", month, place):
                finding = rules.monthly(month, federal.time, figure)
            elif rule and (figure := figures.on(name, month)):
                finding = rule(rules, month, figure)
            else:
                finding = StateFinding(None, "No legal figure gives this place's hours rule for the month.")
            yield StateMonth(place, tiers[place, month], service.totals.get(month, 0), federal, finding)

    return {
        pk: [each for federal in statuses if federal.month <= today for each in month_of_one(pk, federal)]
        for pk, statuses in results.statuses(employer, ids, year).items()
    }


def employed(employers: Sequence[Employer], first: date, last: date) -> QuerySet[Employment]:
    hired = Employment.objects.filter(employee__employer__in=employers, worker_type="employee", hire_date__lte=last)
    return hired.exclude(termination_date__lt=first).order_by()
