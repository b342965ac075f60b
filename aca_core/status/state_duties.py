"""What each state asks of an employer for a year, and by when."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

from django.core.cache import cache
from django.db.models import Count, Exists, Max, Q

from aca_core.dates import add_months
from aca_core.intake.models import Change
from aca_core.law import current
from aca_core.law.figures import Figure, Figures
from aca_core.law.states import state_code
from aca_core.law.tiers import FEDERAL, STATE_REPORTING
from aca_core.status.rules.states import SAN_FRANCISCO
from aca_core.status.state_months import OWN_RULES, PLACES, employed, tier_in
from aca_core.workforce.models import Employer


@dataclass(frozen=True, slots=True)
class Duty:
    place: str
    name: str
    tier: str
    people: int
    duty: Figure | None
    threshold: Figure | None
    deadlines: list[tuple[date, str]]

    @property
    def per(self) -> str:
        """What the threshold is measured over."""
        name = self.threshold.name if self.threshold else ""
        return "a week" if "weekly" in name else "a quarter" if "quarterly" in name else "a month"


def _roster_counts(employer: Employer, year: int) -> list[tuple[str, str, int, int]]:
    """By work state and home state. The home page asks often, so they are kept until the roster may have changed."""
    adds_people = Exists(employer.batches.filter(add_employees=True))
    changes = Change.objects.filter(Q(topic="roster") | adds_people, employer=employer)
    key, version = f"roster-counts:{employer.pk}:{year}", changes.aggregate(last=Max("pk"))["last"]
    if (kept := cache.get(key)) and kept[0] == version:
        return list(kept[1])
    found = employed([employer], date(year, 1, 1), date(year, 12, 31)).values_list("work_state", "employee__state")
    counts = list(found.annotate(Count("pk"), city=Count("pk", filter=Q(work_city__iexact="San Francisco"))))
    cache.set(key, (version, counts), None)
    return counts


def _headcounts(employer: Employer, year: int, figures: Figures) -> dict[str, int]:
    """By the roster, since counting by rows would read every one of them."""
    last, found = date(year, 12, 31), defaultdict[str, int](int)
    for work, lives, count, city in _roster_counts(employer, year):
        home = state_code(lives or "")
        for place in {
            work or employer.state,
            *([home] if home and tier_in(figures, last, home) == STATE_REPORTING else []),
        }:
            found[place] += count
        found[SAN_FRANCISCO] += city if (work or employer.state) == "CA" else 0
    return found


def _deadlines(place: str, year: int, figures: Figures) -> list[tuple[date, str]]:
    found = []
    for name, what in (("state_furnish_by", "Furnish"), ("state_file_by", "File")):
        if figure := figures.on(name, date(year, 12, 31), place):
            with suppress(ValueError):
                found.append((date.fromisoformat(f"{year + 1}-{figure.value}"), f"{what} the {year} forms"))
    following = [(number, add_months(date(year, 1, 1), 3 * number)) for number in (1, 2, 3, 4)]
    if place == "VT":
        found += [
            (day.replace(day=25), f"File Form WHT-436 for quarter {number} of {year}") for number, day in following
        ]
    if place == SAN_FRANCISCO:
        found += [
            (day + timedelta(29), f"Make the spending for quarter {number} of {year}") for number, day in following
        ]
    if place == "MA":
        found.append((date(year, 12, 15), "File the HIRD disclosure"))
    return sorted(found)


def duties(employer: Employer, year: int) -> list[Duty]:
    figures, last = current.figures(), date(year, 12, 31)
    return [
        Duty(
            place,
            PLACES[place],
            tier_in(figures, last, place),
            count,
            figures.on("state_reporting_duty", last, place),
            figures.on("state_monthly_hours", last, place) or figures.on(OWN_RULES.get(place, ("",))[0], last),
            _deadlines(place, year, figures),
        )
        for place, count in sorted(_headcounts(employer, year, figures).items())
        if count and tier_in(figures, last, place) != FEDERAL
    ]
