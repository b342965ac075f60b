"""One spell of service: its jobs, the policies that govern it, and the rules for moving between them."""

from dataclasses import replace
from datetime import date
from functools import cached_property

from aca_core.dates import DAY, month_of, spoken
from aca_core.hours.rules.service import last_day_of
from aca_core.status.rules.breaks import Spell
from aca_core.status.rules.lookback import LookBack, strongest
from aca_core.status.rules.measuring import by_the_month
from aca_core.status.rules.periods import first_full_month, fourth_full_month, months_on
from aca_core.status.rules.policy import CFR, Job, Policy
from aca_core.status.rules.status import (
    INCOMPLETE,
    MEASURING,
    STEP_DOWN,
    TRANSFER,
    Career,
    Finding,
    NonAssessment,
    Setting,
)
from aca_core.workforce.terms import Terms


def terms_by(career: Career, day: date) -> Terms:
    """The employment that began most recently."""
    return next((terms for terms in reversed(career.periods) if terms.hire_date <= day), career.periods[0])


def job_on(career: Career, setting: Setting, day: date) -> Job:
    terms = terms_by(career, day)
    job = Job(terms.aca_class, terms.paid_as, terms.bargaining_unit, terms.work_state or setting.state)
    for move in career.moves:
        if terms.hire_date <= move.effective <= day:
            given = {name: getattr(move, name) for name in Job.__slots__}
            job = replace(job, **{name: value for name, value in given.items() if value is not None})
    return job


class Tenure:
    def __init__(self, career: Career, setting: Setting, spell: Spell) -> None:
        self.career, self.setting, self.spell = career, setting, spell
        events = {terms.hire_date for terms in career.periods} | {move.effective for move in career.moves}
        days = sorted(day for day in events.union(setting.measurement.change_dates()) if day > spell.start)
        self.jobs = [(day, job_on(career, setting, day)) for day in (spell.start, *days)]
        self.hired_as = self.jobs[0][1].aca_class
        self.full_time_from = next((day for day, job in self.jobs if job.aca_class == "full_time"), None)
        self.policies: list[tuple[date, Policy]] = []
        for day, job in self.jobs:
            policy = setting.measurement.policy_for(job, day)
            if not self.policies or policy != self.policies[-1][1]:
                self.policies.append((day, policy))
        self._looks = [
            LookBack(policy, career, setting, spell, self.hired_as, self.full_time_from)
            if policy.method == "lookback"
            else None
            for _, policy in self.policies
        ]
        self._found: dict[date, Finding] = {}
        self._committed = [each for each in career.committed if each.last >= spell.start]

    def _place(self, month: date) -> int:
        """A policy governs from the first month that begins under it."""
        place = len(self.policies) - 1
        while place and self.policies[place][0] > month:
            place -= 1
        return place

    def look_back_in(self, month: date) -> LookBack | None:
        return self._looks[self._place(month)]

    def policy_in(self, month: date) -> Policy:
        return self.policies[self._place(month)][1]

    def _monthly(self, month: date, place: int) -> Finding:
        return by_the_month(month, self.policies[place][1], self.career, self.setting, self.spell.start)

    def finding(self, month: date) -> Finding:
        if (found := self._found.get(month)) is None:
            found = self._found[month] = self._finding(month)
        return found

    def _finding(self, month: date) -> Finding:
        place = self._place(month)
        if self.career.moves and (stepped := self._stepped_down(month, place)):
            return stepped
        found = self._under(month, place)
        fixed = self._committed and [each for each in self._committed if each.holds_in(month)]
        if not fixed or all(each in found.periods for each in fixed) or (place and not any(f.full_time for f in fixed)):
            return found
        # The policy or the roster was changed after these were committed, and they still stand.
        return found if found.full_time and found.periods and found.periods[0].committed else strongest(fixed)

    def _under(self, month: date, place: int) -> Finding:
        look = self._looks[place]
        found = look.finding(month) if look else self._monthly(month, place)
        if not place:
            return found
        moved, earlier = self.policies[place][0], self._looks[place - 1]
        if look and earlier:
            return self._between_look_backs(month, place, earlier) or found
        if one := look or earlier:
            return self._between_methods(month, place, one, moved) or found
        before = self._under(month, place - 1)
        return before if before.full_time and before.periods else found

    def _between_methods(self, month: date, place: int, look: LookBack, moved: date) -> Finding | None:
        """26 CFR 54.4980H-3(f)(1): either method's full-time result counts, for this stability period and the next.

        The next is the one that follows the measurement period in which the change falls.
        """
        to_monthly = self._looks[place] is None
        results = [each for each in look.results_in(month) if each.first <= moved]
        if month >= look.calendar.standard(look.calendar.measuring(moved) + 1).stable_from and not (
            to_monthly and any(each.full_time for each in results)
        ):
            return None
        monthly = self._monthly(month, place if to_monthly else place - 1)
        measured = strongest(results) if results else None
        found = monthly
        if measured and (measured.full_time or (measured.full_time is None and not monthly.full_time)):
            found = measured
        why = f"The method changed on {spoken(moved)}, so for now full-time under either one counts. {found.why}"
        citation = f"{CFR}-3(f)(1)({'i' if to_monthly else 'ii'})"
        return Finding(
            found.full_time, INCOMPLETE if found.full_time is None else TRANSFER, why, citation, found.periods
        )

    def _between_look_backs(self, month: date, place: int, earlier: LookBack) -> Finding | None:
        """A result that was already reached when the periods changed runs out in full."""
        moved = self.policies[place][0]
        results = [each for each in earlier.results_in(month) if each.last < moved]
        if not results:
            return None
        found = strongest(results)
        why = (
            f"The measurement periods changed on {spoken(moved)}, and the earlier result runs out in full. {found.why}"
        )
        return replace(found, why=why)

    def _stepped_down(self, month: date, place: int) -> Finding | None:
        """26 CFR 54.4980H-3(f)(2): the monthly method, from the fourth full month after a move to part-time."""
        for move in self.career.moves:
            if not move.step_down or move.effective < self.spell.start or month < fourth_full_month(move.effective):
                continue
            look = self.look_back_in(move.effective)
            if look is None:
                continue
            ends = look.calendar.standard(look.calendar.first_whole(move.effective)).stable_from
            trial = (months_on(first_full_month(move.effective), step) for step in range(3))
            if month < ends and all(self._monthly(each, place).full_time is False for each in trial):
                found = self._monthly(month, place)
                why = (
                    f"Stepped down on {spoken(move.effective)} and stayed under 30 hours a week for three months, so "
                    f"measured month by month until {spoken(ends - DAY)}. {found.why}"
                )
                basis = INCOMPLETE if found.full_time is None else STEP_DOWN
                return Finding(found.full_time, basis, why, f"{CFR}-3(f)(2)")
        return None

    @cached_property
    def eligible_from(self) -> date | None:
        """When the person first meets every condition of coverage but a waiting period."""
        stated = terms_by(self.career, self.spell.start).eligible_from
        return max(stated, self.spell.start) if stated else self.full_time_from

    @cached_property
    def _waiting_periods(self) -> list[NonAssessment]:
        start, eligible, found = self.spell.start, self.eligible_from, []
        if eligible and self.look_back_in(first_full_month(eligible)) is None:
            due = fourth_full_month(eligible)
            found.append(NonAssessment(2, first_full_month(eligible), due - DAY, due, f"{CFR}-3(c)(2)"))
        look = self._looks[0]
        if look and look.initial_cycle is None and eligible and first_full_month(eligible) < fourth_full_month(start):
            due = fourth_full_month(start)
            found.append(NonAssessment(3, first_full_month(eligible), due - DAY, due, f"{CFR}-3(d)(2)(iii)"))
        if look and look.promoted and (promotion_due := look.offer_due_on_promotion()):
            found.append(NonAssessment(5, look.promoted, promotion_due - DAY, promotion_due, f"{CFR}-3(d)(3)(vii)"))
        for day in {start, *(terms.hire_date for terms in self.career.periods if terms.hire_date > start)}:
            if day.day != 1 and not any(terms.touches(month_of(day), day - DAY) for terms in self.career.periods):
                found.append(NonAssessment(6, day, last_day_of(day), None, f"{CFR}-4(c)"))
        return found

    @cached_property
    def _waits_until(self) -> date:
        return max((each.last for each in self._waiting_periods), default=date.min)

    def non_assessment(self, month: date, found: Finding) -> tuple[NonAssessment, ...]:
        if month > self._waits_until and found.basis != MEASURING:
            return ()
        periods = [each for each in self._waiting_periods if each.first <= last_day_of(month) and month <= each.last]
        if found.basis == MEASURING and (look := self.look_back_in(month)) and look.initial_cycle:
            ends, promoted = look.initial_cycle.stable_from, look.offer_due_on_promotion()
            due = ends if look.initial().full_time and not promoted else None
            last = min(ends, promoted or ends) - DAY
            periods.append(NonAssessment(4, self.spell.start, last, due, f"{CFR}-3(d)(3)(iii)"))
        return tuple(sorted(periods, key=lambda each: each.number)) if periods else ()
