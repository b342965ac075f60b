"""Whom state rules reach in a year, and from them what Vermont and San Francisco require for each quarter."""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q
from pydantic import TypeAdapter

from aca_core.dates import month_end, months_in
from aca_core.hours import credit
from aca_core.hours.models import TimeRecord
from aca_core.hours.rules.service import months_between
from aca_core.intake import consequences
from aca_core.intake.models import State, Status
from aca_core.law import current
from aca_core.law.states import state_code
from aca_core.law.tiers import FEDERAL
from aca_core.status import counting, groups, meter, results
from aca_core.status.careers import everyone
from aca_core.status.models import Shortlist
from aca_core.status.rules import states
from aca_core.status.rules.states import SAN_FRANCISCO
from aca_core.status.shortlists import Finder
from aca_core.status.state_months import PLACES, StateMonth, by_month, employed, tier_in
from aca_core.workforce import people
from aca_core.workforce.models import Employer

# Each gives those of some employees who were enrolled in the employer's plan on the last day of a quarter.
enrolment_checks: list[Callable[[Collection[int], date], set[int]]] = []


@dataclass(frozen=True, slots=True)
class Quarter:
    place: str
    first: date
    time: int | None  # None while the quarter is incomplete
    equivalents: int | None = None  # that Vermont assesses
    spending: Decimal | None = None  # that San Francisco requires
    note: str = ""


_QUARTERS = TypeAdapter(list[Quarter])


def _payable(months: Sequence[StateMonth]) -> list[tuple[str, str, int]]:
    """By place and quarter. Each of Vermont's months gives the whole quarter's time."""
    found: dict[tuple[str, str], int] = {}
    for each in months:
        if each.finding.payable is not None:
            quarter = each.place, states.quarter_of(each.federal.month)[0].isoformat()
            found[quarter] = each.finding.payable + (found.get(quarter, 0) if each.place == SAN_FRANCISCO else 0)
    return [(*quarter, time) for quarter, time in found.items()]


class Reached(Finder):
    """Everyone who may have a state result in a year. Those in Vermont or San Francisco have their payable time."""

    kind, stages = "states", ("places", "people")
    topics = (*counting.TOPICS, "offers", consequences.LOCK)

    def setting(self) -> Any:
        year, today = self.number, self.employer.today()
        covered = sorted(month for month in credit.months_with_hours(self.employer.pk) if month.year == year)
        return [current.figures().values, covered, min(today, date(year + 1, 1, 1))]

    def _places(self, among: Collection[int] | None) -> set[tuple[int, str | None]]:
        """People, each with every place of their rows, their employments and their home that has rules of its own."""
        employer, figures, months = self.employer, current.figures(), months_in(self.number)
        first, last = months[0], month_end(months[-1])
        ruled = {place for place in PLACES if any(tier_in(figures, month, place) != FEDERAL for month in months)}
        posted = list(employer.batches.filter(kind="time", state=State.POSTED).values_list("pk", flat=True))
        theirs = Q() if among is None else Q(employee__in=people.among(among))
        rows = TimeRecord.objects.filter(
            theirs, status=Status.ACCEPTED, jurisdiction_code__in=ruled, last_day__gte=first, first_day__lte=last
        )
        found: set[tuple[int, str | None]] = set()
        for batches in meter.through("places", posted, len(posted) // 10 + 1 if among is None else len(posted) + 1):
            found.update(rows.filter(batch__in=batches).values_list("employee", "jurisdiction_code").distinct())
        if results.was_amended(employer, self.number):  # Its baseline can hold months that the roster no longer does.
            first, last = date.min, date.max
        listed = employed([employer], first, last).filter(theirs)
        for pk, work, city, home in listed.values_list("employee", "work_state", "work_city", "employee__state"):
            places = work or employer.state, state_code(home), SAN_FRANCISCO * ("san francisco" in city.lower())
            found.update((pk, place) for place in places if place and place in ruled)
        return found

    def find(self, among: Collection[int] | None) -> Iterator[tuple[int, str]]:
        places = self._places(among)
        paying = {pk for pk, place in places if place in ("VT", SAN_FRANCISCO)}
        yield from ((pk, "") for pk, _ in places if pk not in paying)
        for ids in everyone(self.employer, paying, "people"):
            for pk, months in by_month(self.employer, ids, self.number).items():
                yield pk, json.dumps(_payable(months))

    def summarise(self, listed: Shortlist) -> Any:
        payable: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
        for pk, detail in listed.people.exclude(detail="").values_list("employee", "detail"):
            for place, first, time in json.loads(detail):
                payable[place, first][pk] = time
        found = (
            _quarter(self.employer, place, date.fromisoformat(first), payable[place, first])
            for place, first in sorted(payable)
        )
        return _QUARTERS.dump_python(list(found), mode="json")


def quarters(employer: Employer, year: int) -> list[Quarter]:
    """Vermont's assessed equivalents and San Francisco's required spending."""
    return _QUARTERS.validate_python(Reached(employer, year).up_to_date().summary)


def _quarter(employer: Employer, place: str, first: date, times: dict[int, int]) -> Quarter:
    last = states.quarter_of(first)[1]
    if last >= employer.today() or not credit.months_with_hours(employer.pk).issuperset(months_between(first, last)):
        return Quarter(place, first, None, note="The quarter's hours are not all in.")
    if place == "VT":
        enrolled = {pk for check in enrolment_checks for pk in check(times, last)}
        uncovered = [time for pk, time in times.items() if pk not in enrolled]
        note = "At most: everyone who is not enrolled in the employer's plan is taken as uncovered."
        return Quarter(place, first, sum(uncovered), states.vermont_equivalents(uncovered), note=note)
    time, staff = sum(times.values()), employed(groups.members(employer), last, last).count()
    name = states.san_francisco_rate(staff)
    if name is None:
        return Quarter(place, first, time, spending=Decimal("0.00"), note="The business has fewer than 20 staff.")
    if (rate := current.figures().on(name, first, SAN_FRANCISCO)) is None:
        return Quarter(place, first, time, note="No legal figure gives the rate for this quarter.")
    return Quarter(
        place, first, time, spending=states.spending(time, rate.number), note=f"${rate.value} an hour. {rate.cited}"
    )
