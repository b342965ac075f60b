"""The dates of weeks, and of measurement, administrative and stability periods."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, lru_cache

from aca_core.dates import DAY, add_months, month_end, month_of
from aca_core.hours.rules.service import WEEKDAYS
from aca_core.status.rules.policy import Policy

LONGEST_ADMINISTRATIVE_DAYS = 90
months_on = cache(add_months)


@dataclass(frozen=True, slots=True)
class Cycle:
    """A measurement period, and the first day of the stability period that follows it."""

    first: date
    last: date
    stable_from: date
    months: int
    was_cut: bool = False  # the administrative period was shortened, to stay lawful

    @property
    def administrative_days(self) -> int:
        return (self.stable_from - self.last).days - 1


def weeks_of(month: date, policy: Policy) -> tuple[date, date]:
    """26 CFR 54.4980H-3(c)(3): the first and last day of the whole weeks that stand for a month."""

    def edge(day: date) -> date:
        into = (day.weekday() - WEEKDAYS.index(policy.week_starts)) % 7
        return day - timedelta(into) if policy.weekly_rule == "include_first" else day + timedelta(-into % 7)

    return edge(month), edge(months_on(month, 1)) - DAY


def _pay_period_edge(day: date, policy: Policy) -> date:
    """26 CFR 54.4980H-3(d)(1)(ii): a period may begin with the pay period that holds `day`, or after it."""
    if policy.payroll_rule is None:
        return day
    if policy.pay_frequency == "semimonthly":
        began = day.replace(day=1 if day.day < 16 else 16)
        following = day.replace(day=16) if day.day < 16 else month_end(day) + DAY
    else:
        assert policy.pay_period_start is not None
        length = 7 if policy.pay_frequency == "weekly" else 14
        began = day - timedelta((day - policy.pay_period_start).days % length)
        following = began + timedelta(length)
    return began if policy.payroll_rule == "include_first" or began == day else following


class Calendar:
    """One look-back policy's periods. Standard ones are numbered from that of its first year."""

    def __init__(self, policy: Policy) -> None:
        self.policy, self._months = policy, policy.measurement_months
        self._start = date.fromisoformat(f"{policy.first_year}-{policy.standard_start}")
        ended = add_months(self._start, self._months)
        stable = date.fromisoformat(f"{policy.first_year - 1}-{policy.stability_start}")
        while stable < ended:
            stable = add_months(stable, 12 if 12 % self._months else self._months)
        self._stable = stable
        self._standard: dict[int, Cycle] = {}
        self._initial: dict[date, Cycle] = {}
        self._stable_in: dict[date, tuple[date, range]] = {}

    def standard(self, number: int) -> Cycle:
        if number not in self._standard:
            first, following = (
                _pay_period_edge(add_months(self._start, each * self._months), self.policy)
                for each in (number, number + 1)
            )
            stable_from = add_months(self._stable, number * self._months)
            self._standard[number] = Cycle(first, following - DAY, stable_from, self._months)
        return self._standard[number]

    def governing(self, day: date) -> int:
        """The standard period whose stability period began most recently."""
        return ((day.year - self._stable.year) * 12 + day.month - self._stable.month) // self._months

    def stable_in(self, month: date) -> tuple[date, range]:
        """How early a stability period can begin and still hold in the month, and the standard ones since then.

        The latest comes first.
        """
        if month not in self._stable_in:
            earliest, latest = months_on(month, 1 - self.policy.stability_months), self.governing(month)
            self._stable_in[month] = earliest, range(latest, self.governing(earliest - DAY), -1)
        return self._stable_in[month]

    def measuring(self, day: date) -> int:
        """The standard period that holds the day."""
        number = self.governing(day)
        while self.standard(number).last < day:
            number += 1
        return number

    def first_whole(self, start: date) -> int:
        """26 CFR 54.4980H-1(a)(31): the first standard period that someone is employed for the whole of."""
        number = self.measuring(start)
        return number if self.standard(number).first >= start else number + 1

    def initial(self, start: date) -> Cycle:
        """26 CFR 54.4980H-3(d)(3). An administrative period that breaks a limit is cut to the last lawful month."""
        if start not in self._initial:
            cycle = as_written(start, self.policy)
            while limit_broken(start, cycle) and (earlier := add_months(cycle.stable_from, -1)) > cycle.last:
                cycle = Cycle(cycle.first, cycle.last, earlier, cycle.months, was_cut=True)
            self._initial[start] = cycle
        return self._initial[start]


calendar_of = lru_cache(256)(Calendar)


def as_written(start: date, policy: Policy) -> Cycle:
    first = start if policy.initial_begins == "start_date" else month_end(start) + DAY
    anniversary = add_months(first, policy.initial_months)
    last = anniversary - DAY if anniversary.day == first.day else anniversary
    return Cycle(first, last, add_months(month_of(last), 1 + policy.initial_admin_months), policy.initial_months)


def first_full_month(day: date) -> date:
    return day if day.day == 1 else months_on(month_of(day), 1)


def fourth_full_month(day: date) -> date:
    return months_on(first_full_month(day), 3)


def combined_limit(start: date) -> date:
    """26 CFR 54.4980H-3(d)(3)(vi)(B): the end of the first calendar month that begins on or after the anniversary."""
    return month_end(first_full_month(add_months(start, 12)))


def limit_broken(start: date, cycle: Cycle) -> str:
    """The subparagraph of 26 CFR 54.4980H-3(d)(3)(vi) that an initial period breaks, if any."""
    if cycle.stable_from - DAY > combined_limit(start):
        return "B"
    return "A" if (cycle.first - start).days + cycle.administrative_days > LONGEST_ADMINISTRATIVE_DAYS else ""
