"""Measures one month, or one look-back period."""

from collections import Counter
from datetime import date
from fractions import Fraction
from math import floor

from aca_core import exact
from aca_core.dates import DAY
from aca_core.hours.rules.service import EQUIVALENCY, last_day_of, months_between
from aca_core.status.rules.breaks import Spell
from aca_core.status.rules.periods import Cycle, months_on, weeks_of
from aca_core.status.rules.policy import CFR, Policy
from aca_core.status.rules.status import INCOMPLETE, MONTHLY, WEEKLY_RULE, Career, Finding, Setting, shown, spoken

WEEKLY_HOURS = 30
MOST_BREAK_CREDIT = 501 * exact.HOUR
_MONTHLY, _WEEKLY = f"{CFR}-3(c)(1)", f"{CFR}-3(c)(3)"


def _unknown(first: date, last: date, setting: Setting) -> str:
    if last >= setting.today:
        return f"It cannot be decided before the end of {spoken(last)}."
    for month in months_between(first, last):
        if month not in setting.covered:
            return f"The employer has no posted hours in {month:%B %Y}."
    return ""


def by_the_month(month: date, policy: Policy, career: Career, setting: Setting, start: date) -> Finding:
    """26 CFR 54.4980H-3(c): 130 hours in the calendar month, or 30 for each of its four or five whole weeks."""
    needed = setting.threshold(month)
    if needed is None:
        return Finding(None, INCOMPLETE, "No legal figure gives this month's full-time hours.", _MONTHLY)
    if policy.weekly_rule:
        first, last = weeks_of(month, policy)
        weeks = ((last - first).days + 1) // 7
        needed, time = weeks * WEEKLY_HOURS * exact.HOUR, career.service.between(first, last)
        basis, citation, when = WEEKLY_RULE, _WEEKLY, f"the {weeks} weeks from {spoken(first)} to {spoken(last)}"
    else:
        first, last, time = month, last_day_of(month), career.service.totals.get(month, 0)
        basis, citation, when = MONTHLY, _MONTHLY, "the month"
    if time >= needed:
        return Finding(True, basis, f"{shown(time)} hours in {when} is at least {shown(needed)}.", citation)
    if unknown := _unknown(min(max(first, start), last), last, setting):
        return Finding(None, INCOMPLETE, unknown, citation)
    return Finding(False, basis, f"{shown(time)} hours in {when} is less than {shown(needed)}.", citation)


def absence_credit(cycle: Cycle, career: Career, spell: Spell) -> tuple[int, str]:
    """26 CFR 54.4980H-3(d)(6)(i)(B) and (ii)(B): leave and breaks are credited at the average of the other days.

    That gives the same result as dropping them from the average, except that breaks stop at 501 hours a year.
    """
    leave = sum(cycle.first <= day <= cycle.last for day in career.leave)
    breaks = Counter(day.year for day in spell.break_days if cycle.first <= day <= cycle.last)
    if not leave and not breaks:
        return 0, ""
    since = min(cycle.first, max(spell.start, months_on(cycle.last + DAY, -6)))
    away = sum(since <= day <= cycle.last for day in (*career.leave, *spell.break_days))
    others = (cycle.last - since).days + 1 - away
    average = Fraction(career.service.between(since, cycle.last), others) if others else Fraction(0)
    credit, said = leave * average, []
    if leave:
        said.append(f"{shown(floor(credit))} for {leave} days of special unpaid leave")
    for year, days in sorted(breaks.items()):
        used = sum(day.year == year and day < cycle.first for day in spell.break_days) * average
        share = min(days * average, max(MOST_BREAK_CREDIT - used, Fraction(0)))
        capped = ", up to the limit of 501 a year" if share < days * average else ""
        said.append(f"{shown(floor(share))} for {days} days of employment break in {year}{capped}")
        credit += share
    return floor(credit), f", plus {' and '.join(said)}, at the average of {shown(floor(average * 7))} hours a week"


def over_a_period(
    cycle: Cycle, career: Career, setting: Setting, spell: Spell
) -> tuple[bool | None, int, int, int, str]:
    """26 CFR 54.4980H-3(d)(1)(i): the result, with the time, the credit, the time needed and the arithmetic."""
    when = f"from {spoken(cycle.first)} to {spoken(cycle.last)}"
    time, monthly = career.service.between(cycle.first, cycle.last), setting.threshold(cycle.stable_from)
    credit, credited = absence_credit(cycle, career, spell)
    if monthly is None:
        return None, time, credit, 0, f"No legal figure gives the full-time hours for the period {when}."
    needed = monthly * cycle.months
    if unknown := _unknown(cycle.first, cycle.last, setting):
        return None, time, credit, needed, f"The measurement period runs {when}. {unknown}"
    if not time and sum(cycle.first <= day <= cycle.last for day in career.leave) > (cycle.last - cycle.first).days:
        return (
            True,
            time,
            credit,
            needed,
            f"Every day {when} was special unpaid leave, which cannot count against them.",
        )
    note = ""
    if career.service.actual and time + credit < needed <= career.service.actual.between(cycle.first, cycle.last):
        note = f" Actual hours count, since the equivalency gives only {shown(time)} ({EQUIVALENCY}(iii))."
        time = career.service.actual.between(cycle.first, cycle.last)
    full_time = time + credit >= needed
    total = f", make {shown(time + credit)}. That is" if credited else " is"
    why = (
        f"{shown(time)} hours {when}{credited}{total} {'at least' if full_time else 'less than'} "
        f"{shown(needed)} ({shown(monthly)} × {cycle.months} months).{note}"
    )
    return full_time, time, credit, needed, why
