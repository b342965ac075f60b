"""The look-back method for one spell of service under one policy: 26 CFR 54.4980H-3(d)."""

from collections.abc import Iterable
from datetime import date

from aca_core.dates import DAY
from aca_core.status.rules.breaks import Spell
from aca_core.status.rules.measuring import by_the_month, over_a_period
from aca_core.status.rules.periods import Cycle, calendar_of, fourth_full_month, months_on
from aca_core.status.rules.policy import CFR, Policy
from aca_core.status.rules.status import (
    INCOMPLETE,
    INITIAL,
    MEASURING,
    NEW_HIRE,
    STANDARD,
    Career,
    Finding,
    Period,
    Setting,
    spoken,
)

_CITATIONS = {
    (STANDARD, True): f"{CFR}-3(d)(1)(iii)",
    (STANDARD, False): f"{CFR}-3(d)(1)(iv)",
    (STANDARD, None): f"{CFR}-3(d)(1)(i)",
    (INITIAL, True): f"{CFR}-3(d)(3)(iii)",
    (INITIAL, False): f"{CFR}-3(d)(3)(iv)",
    (INITIAL, None): f"{CFR}-3(d)(3)(i)",
}
_PRECEDENCE = {True: 0, None: 1, False: 2}


def strongest(periods: Iterable[Period]) -> Finding:
    """26 CFR 54.4980H-3(d)(4): where stability periods overlap, full-time wins, so an unknown result must wait."""
    ranked = tuple(sorted(periods, key=lambda each: (_PRECEDENCE[each.full_time], -each.stable_from.toordinal())))
    first = ranked[0]
    why = first.why
    if first.full_time and any(each.full_time is False for each in ranked):
        why += " Another period found otherwise, and where two overlap, full-time wins."
    basis = INCOMPLETE if first.full_time is None else first.kind
    return Finding(first.full_time, basis, why, _CITATIONS[first.kind, first.full_time], ranked)


class LookBack:
    def __init__(
        self, policy: Policy, career: Career, setting: Setting, spell: Spell, hired_as: str, promoted: date | None
    ) -> None:
        """`promoted` is the day of the first move to a full-time job, if there is one."""
        self.policy, self.calendar = policy, calendar_of(policy)
        self._career, self._setting, self._spell = career, setting, spell
        self.first_standard = self.calendar.first_whole(spell.start)
        self.ongoing_from = self.calendar.standard(self.first_standard).stable_from
        self.initial_cycle = None if hired_as == "full_time" else self.calendar.initial(spell.start)
        in_time = promoted and self.initial_cycle and promoted <= self.initial_cycle.last
        self.promoted = promoted if in_time else None
        self._latest: Finding | None = None  # most months have the same results as the month before
        self._measured: dict[tuple[str, date], Period] = {
            (each.kind, each.stable_from): each for each in career.committed if each.last >= spell.start
        }

    def standard(self, number: int) -> Period:
        cycle = self.calendar.standard(number)
        if found := self._measured.get((STANDARD, cycle.stable_from)):
            return found
        ends = (months_on(cycle.stable_from, months) for months in (self.policy.stability_months, cycle.months))
        return self._measure(STANDARD, cycle, *ends)

    def initial(self) -> Period:
        """26 CFR 54.4980H-3(d)(4)(iv): the result carries on until the first standard stability period."""
        cycle = self.initial_cycle
        assert cycle is not None
        if found := self._measured.get((INITIAL, cycle.stable_from)):
            return found
        whole = max(months_on(cycle.stable_from, self.policy.stability_months), self.ongoing_from)
        return self._measure(INITIAL, cycle, whole, max(self.ongoing_from, cycle.stable_from))

    def _measure(self, kind: str, cycle: Cycle, after_full_time: date, after_not: date) -> Period:
        full_time, time, credit, needed, why = over_a_period(cycle, self._career, self._setting, self._spell)
        stable_to = (after_not if full_time is False else after_full_time) - DAY
        if full_time is not None and stable_to >= cycle.stable_from:
            why += f" The result holds from {spoken(cycle.stable_from)} to {spoken(stable_to)}, whatever the hours."
        if cycle.was_cut:
            why += f" The administrative period is cut short for this hire date ({CFR}-3(d)(3)(vi))."
        dates = cycle.first, cycle.last, cycle.months, cycle.stable_from, stable_to
        period = Period(kind, *dates, time, credit, needed, full_time, why)
        self._measured[kind, cycle.stable_from] = period
        return period

    def results_in(self, month: date) -> list[Period]:
        found, cycle = [], self.initial_cycle
        earliest, numbers = self.calendar.stable_in(month)
        for number in numbers:
            if number >= self.first_standard and (period := self.standard(number)).holds_in(month):
                found.append(period)
        has_begun = (
            cycle and cycle.stable_from <= month and (cycle.stable_from >= earliest or month < self.ongoing_from)
        )
        return [*found, self.initial()] if has_begun and self.initial().holds_in(month) else found

    def offer_due_on_promotion(self) -> date | None:
        """26 CFR 54.4980H-3(d)(3)(vii): the fourth full month, or the initial stability period if that is earlier."""
        if self.promoted is None or self.initial_cycle is None:
            return None
        due = fourth_full_month(self.promoted)
        return (
            self.initial_cycle.stable_from if self.initial_cycle.stable_from < due and self.initial().full_time else due
        )

    def finding(self, month: date) -> Finding:
        results, cycle = self.results_in(month), self.initial_cycle
        if results and (self._latest is None or list(self._latest.periods) != results):
            self._latest = strongest(results)
        found = self._latest if results else None
        if found and (found.full_time or (month >= self.ongoing_from and (not cycle or month >= cycle.stable_from))):
            return found
        due = self.offer_due_on_promotion()
        if cycle is None or (due and month >= due):
            monthly = by_the_month(month, self.policy, self._career, self._setting, self._spell.start)
            if found and found.full_time is None and not monthly.full_time:
                return found
            who = "Hired into" if cycle is None else "Moved to"
            why = f"{who} a full-time job, so measured month by month until {spoken(self.ongoing_from)}. {monthly.why}"
            citation = f"{CFR}-3(d)(2)(i)" if cycle is None else f"{CFR}-3(d)(3)(vii)"
            return Finding(monthly.full_time, INCOMPLETE if monthly.full_time is None else NEW_HIRE, why, citation)
        if found and month >= cycle.stable_from:
            return found
        why = (
            f"A new employee who is not expected to be full-time is measured from {spoken(cycle.first)} to "
            f"{spoken(cycle.last)}, and has no status until {spoken(min(cycle.stable_from, due or date.max))}."
        )
        if cycle.was_cut:
            why += " The administrative period is cut short for this hire date, to stay within the legal limit."
        return Finding(None, MEASURING, why, f"{CFR}-3(d)(3)(i)")
