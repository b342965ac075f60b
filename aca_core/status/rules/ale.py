"""Applicable large employer status: 26 CFR 54.4980H-2, and the truncated shortcut beside it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass
from datetime import date
from fractions import Fraction
from functools import cache
from math import floor

from aca_core import exact
from aca_core.dates import months_in
from aca_core.hours.rules.service import last_day_of
from aca_core.status.rules.policy import CFR
from aca_core.workforce.terms import Terms

LARGE = 50
EQUIVALENT = 120 * exact.HOUR
SEASON_DAYS, SEASON_MONTHS = 120, 4
CITATION = f"{CFR}-2(b)(1) and (c)"


@dataclass(frozen=True, slots=True)
class Worker:
    """One person's share of one year's count."""

    key: str
    times: Sequence[int]  # by month; 0 where they are left out
    seasonal: int = 0  # one bit for each month as a seasonal worker
    brief: bool = False  # a seasonal worker employed for 120 days or fewer


@cache
def _months_of(year: int) -> tuple[date, ...]:
    return tuple(months_in(year))


def worker(key: str, year: int, periods: Sequence[Terms], totals: Mapping[date, int]) -> Worker:
    """Contractors are not employees, and IRC 4980H(c)(2)(F) leaves out a month with TRICARE or VA coverage."""
    employed = [terms for terms in periods if terms.worker_type == "employee"]
    months, times, seasonal = _months_of(year), [], 0
    plain = len(employed) == len(periods) and not any(t.military_coverage or t.seasonal_worker for t in employed)
    if plain:
        return Worker(key, [totals.get(month, 0) for month in months])
    for number, month in enumerate(months):
        met = [terms for terms in employed if terms.touches(month, last_day_of(month))]
        counts = met and not any(terms.has_military_coverage(month, last_day_of(month)) for terms in met)
        times.append(totals.get(month, 0) if counts else 0)
        seasonal |= (bool(met) and all(terms.seasonal_worker for terms in met)) << number
    first, last = months[0], last_day_of(months[-1])
    this_year = [terms for terms in employed if terms.touches(first, last)]
    days = sum((min(t.termination_date or last, last) - max(t.hire_date, first)).days + 1 for t in this_year)
    return Worker(key, times, seasonal, days <= SEASON_DAYS and all(terms.seasonal_worker for terms in this_year))


def as_one(shares: Sequence[Worker]) -> Worker:
    """26 CFR 54.4980H-1(a)(24)(iii): someone who works for several members is one person with all their hours."""
    times = [sum(share.times[number] for share in shares) for number in range(12)]
    seasonal = sum(
        all(share.seasonal >> number & 1 for share in shares if share.times[number]) << number for number in range(12)
    )
    return Worker("+".join(sorted(share.key for share in shares)), times, seasonal, all(s.brief for s in shares))


@dataclass(slots=True)
class Count:
    """Some of one month's workers."""

    full_time: int = 0
    capped: int = 0  # the time of everyone else, at most 120 hours each
    uncapped: int = 0

    @property
    def fte(self) -> Fraction:
        """26 CFR 54.4980H-2(c)(2): the fraction is kept."""
        return Fraction(self.capped, EQUIVALENT)

    @property
    def total(self) -> Fraction:
        return self.full_time + self.fte

    @property
    def truncated_fte(self) -> int:
        return self.uncapped // EQUIVALENT

    def add(self, time: int, threshold: int) -> None:
        if time >= threshold:
            self.full_time += 1
        else:
            self.capped += min(time, EQUIVALENT)
            self.uncapped += time


@dataclass(frozen=True, slots=True)
class MonthCount:
    month: date
    everyone: Count
    seasonal: Count
    brief: Count
    missing: str = ""  # why the month cannot be counted, if it cannot
    partial: str = ""  # why the count may be too low

    @property
    def truncated_total(self) -> int:
        """Without the seasonal workers who were employed for 120 days or fewer."""
        hours = self.everyone.uncapped - self.brief.uncapped
        return self.everyone.full_time - self.brief.full_time + hours // EQUIVALENT


def count(year: int, workers: Iterable[Worker], thresholds: Sequence[int]) -> list[MonthCount]:
    """26 CFR 54.4980H-2(c): calendar-month hours alone. Look-back status and leave averaging play no part."""
    months = [MonthCount(month, Count(), Count(), Count()) for month in months_in(year)]
    for each in workers:
        for number, time in enumerate(each.times):
            if not isinstance(time, int):
                raise TypeError(f"Time is whole microseconds, not {time!r}.")
            if time > 0:
                months[number].everyone.add(time, thresholds[number])
                if each.seasonal >> number & 1:
                    months[number].seasonal.add(time, thresholds[number])
                if each.brief:
                    months[number].brief.add(time, thresholds[number])
    return months


def replacing(months: Sequence[MonthCount], old: Sequence[MonthCount], new: Sequence[MonthCount]) -> list[MonthCount]:
    """The counts, with the `new` counts of some of their workers in place of the `old`."""

    def part(whole: Count, out: Count, back: Count) -> Count:
        return Count(*(a - b + c for a, b, c in zip(astuple(whole), astuple(out), astuple(back), strict=True)))

    return [
        MonthCount(
            whole.month,
            part(whole.everyone, out.everyone, back.everyone),
            part(whole.seasonal, out.seasonal, back.seasonal),
            part(whole.brief, out.brief, back.brief),
        )
        for whole, out, back in zip(months, old, new, strict=True)
    ]


def seasonal_exception(months: Sequence[MonthCount]) -> bool:
    """26 CFR 54.4980H-2(b)(2): above 50 for four months at most, and then only by seasonal workers."""
    over = [each for each in months if each.everyone.total > LARGE]
    return 0 < len(over) <= SEASON_MONTHS and all(each.everyone.total - each.seasonal.total <= LARGE for each in over)


@dataclass(frozen=True, slots=True)
class Ale:
    """The count of one year, which decides the next. A figure is None while the year is incomplete."""

    year: int
    method: str
    months: Sequence[MonthCount]
    why: str
    average: Fraction | None = None
    seasonal_exception: bool | None = None
    statutory_ale: bool | None = None
    truncated_average: int | None = None
    truncated_ale: bool | None = None
    projection: Fraction | None = None  # the average of the months that are known

    @property
    def ale(self) -> bool | None:
        return self.truncated_ale if self.method == "truncated" else self.statutory_ale

    @property
    def methods_disagree(self) -> bool:
        return None not in (self.statutory_ale, self.truncated_ale) and self.statutory_ale != self.truncated_ale


def decide(year: int, months: Sequence[MonthCount], method: str = "statutory") -> Ale:
    """26 CFR 54.4980H-2(b)(1): the twelve totals are averaged, and rounded down once."""
    known = [each for each in months if not each.missing]
    total = sum((each.everyone.total for each in known), Fraction(0))
    projection = total / len(known) if known else None
    if missing := next((each.missing for each in months if each.missing), ""):
        return Ale(year, method, months, missing, projection=projection)
    average, excepted = total / 12, seasonal_exception(months)
    truncated = sum(each.truncated_total for each in months) // 12
    large = average >= LARGE and not excepted
    partial = next((each.partial for each in months if each.partial), "")
    if partial and not (truncated >= LARGE if method == "truncated" else large):
        return Ale(year, method, months, partial, projection=projection)
    why = (
        f"The twelve monthly totals add up to {exact.round_down(total):,}. Divided by 12 that is "
        f"{exact.round_down(average):,}, which rounds down to {floor(average):,}: "
        f"{'at least' if average >= LARGE else 'fewer than'} {LARGE}."
    )
    if average >= LARGE and excepted:
        why += " But it was above 50 for four months at most, and only by seasonal workers, so the exception applies."
    if method == "truncated":
        why = f"The truncated method decides, and gives {truncated:,}. By the regulation: {why}"
    why = f"{why} {partial}".strip()
    return Ale(year, method, months, why, average, excepted, large, truncated, truncated >= LARGE, projection)


@dataclass(frozen=True, slots=True)
class Verdict:
    ale: bool | None
    why: str
    citation: str = CITATION


def new_employer(formed: date, expected: int | None, expects_seasonal: bool, months: Sequence[MonthCount]) -> Verdict:
    """26 CFR 54.4980H-2(b)(3): large only if it reasonably expects to average 50 in its first year, and does."""
    citation = f"{CFR}-2(b)(3)"
    if expected is None:
        return Verdict(None, "The employer is new this year. Record how many people it expects to average.", citation)
    if expected < LARGE:
        return Verdict(False, f"The employer is new, and expects to average {expected}: fewer than {LARGE}.", citation)
    if expects_seasonal:
        why = "The employer is new, and expects to be above 50 for 120 days at most, and only by seasonal workers."
        return Verdict(False, why, f"{CFR}-2(b)(2)")
    own = [each for each in months if last_day_of(each.month) >= formed]
    average = sum((each.everyone.total for each in own if not each.missing), Fraction(0)) / len(own)
    unknown = next((each.missing or each.partial for each in own if each.missing or each.partial), "")
    why = f"The employer is new, and expects to average {expected}."
    if average < LARGE and unknown:
        return Verdict(None, f"{why} Whether it does is not known yet. {unknown}", citation)
    outcome = "at least" if unknown else "exactly" if average.denominator == 1 else "about"
    return Verdict(average >= LARGE, f"{why} It averages {outcome} {exact.round_down(average):,}.", citation)
