"""One person's full-time status, month by month."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from itertools import repeat

from aca_core.dates import month_of, spoken
from aca_core.hours.rules.service import EQUIVALENCY, last_day_of, months_between
from aca_core.status.rules import breaks
from aca_core.status.rules.periods import months_on
from aca_core.status.rules.status import Career, Finding, MonthStatus, Period, Setting, shown
from aca_core.status.rules.tenure import Tenure, job_on

_NONE_OPEN: Mapping[date | None, int] = {}


class Decider:
    def __init__(self, career: Career, setting: Setting) -> None:
        """Time as a contractor is no employment, and is left out."""
        if any(terms.worker_type != "employee" for terms in career.periods):
            career = replace(career, periods=[terms for terms in career.periods if terms.worker_type == "employee"])
        self.career, self.setting = career, setting

        def parity(day: date) -> bool:
            return setting.measurement.policy_for(job_on(career, setting, day), day).rule_of_parity

        anywhere = any(policy.rule_of_parity for policy in setting.measurement.policies())
        self.spells = breaks.spells(career, setting, parity if anywhere else None) if career.periods else []
        self._tenures: dict[date, Tenure] = {}

    def is_employed(self, month: date) -> bool:
        last = last_day_of(month)
        return any(terms.touches(month, last) for terms in self.career.periods)

    def tenure_in(self, month: date) -> Tenure:
        spell = self.spells[0]
        for later in self.spells[1:]:
            spell = later if later.start <= last_day_of(month) else spell
        if spell.start not in self._tenures:
            self._tenures[spell.start] = Tenure(self.career, self.setting, spell)
        return self._tenures[spell.start]

    def _while_employed(self, months: Iterable[date]) -> list[tuple[date, Tenure]]:
        """Most people have one job throughout, and need not be asked about each month."""
        asked, periods = list(months), self.career.periods
        if asked and len(periods) == 1 == len(self.spells) and all(map(self.is_employed, (min(asked), max(asked)))):
            return list(zip(asked, repeat(self.tenure_in(asked[0]))))
        return [(month, self.tenure_in(month)) for month in asked if self.is_employed(month)]

    def statuses(self, months: Iterable[date], open_rows: Mapping[date | None, int] = _NONE_OPEN) -> list[MonthStatus]:
        """One for each of these months that the person was employed in. `open_rows` are quarantined, by month."""
        return [self._status(month, tenure, open_rows) for month, tenure in self._while_employed(months)]

    def periods(self, months: Iterable[date]) -> list[tuple[Period, ...]]:
        """The `periods` of each of `statuses`, without the rest."""
        return [tenure.finding(month).periods for month, tenure in self._while_employed(months)]

    def _status(self, month: date, tenure: Tenure, open_rows: Mapping[date | None, int]) -> MonthStatus:
        found, spell, service = tenure.finding(month), tenure.spell, self.career.service
        why, caveats = found.why, []
        if spell.weeks_away and month < months_on(month_of(spell.start), 14):
            why = f"Back on {spoken(spell.start)} after {spell.weeks_away} weeks away, so a new employee. {why}"
        if waiting := (_open_in(month, found, open_rows) if open_rows else 0):
            caveats.append(f"{waiting} quarantined row{'s' if waiting > 1 else ''} could add hours.")
        if month in service.understated:
            caveats.append(
                f"The equivalency gives only {shown(service.understated[month])} hours, which understates them out "
                f"of full-time status, so actual hours count ({EQUIVALENCY}(iii))."
            )
        return MonthStatus(
            month,
            found.full_time,
            found.basis,
            why,
            found.citation,
            service.totals.get(month, 0),
            tenure.eligible_from,
            tenure.non_assessment(month, found),
            found.periods,
            _has_changed(month, found, tenure),
            waiting,
            " ".join(caveats),
        )


def _open_in(month: date, found: Finding, open_rows: Mapping[date | None, int]) -> int:
    total = 0
    for each, count in open_rows.items():
        if each is None or each == month or any(each in months_between(p.first, p.last) for p in found.periods):
            total += count
    return total


def _has_changed(month: date, found: Finding, tenure: Tenure) -> bool:
    """Whether this month's stability period gives another status than last month's did."""
    if found.full_time is None or not found.periods or (found.full_time and found.periods[0].stable_from != month):
        return False
    before = tenure.finding(months_on(month, -1))
    return bool(before.periods) and before.full_time not in (None, found.full_time)
