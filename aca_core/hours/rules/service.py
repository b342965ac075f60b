"""One person's hours of service over time, and the equivalencies for non-hourly staff."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import cache
from itertools import pairwise, repeat

from aca_core import exact
from aca_core.dates import add_months, days_between, month_end, month_of
from aca_core.workforce.terms import Terms, terms_on

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
EQUIVALENCY = "26 CFR 54.4980H-3(b)(3)"
_A_DAY, _A_WEEK = 8 * exact.HOUR, 40 * exact.HOUR


@cache
def months_between(first: date, last: date) -> tuple[date, ...]:
    """Every month that holds a day from `first` to `last`."""
    count = (last.year - first.year) * 12 + last.month - first.month + 1
    return tuple(add_months(month_of(first), step) for step in range(count))


last_day_of = cache(month_end)


@cache
def _whole_and_cut(first: date, last: date) -> tuple[list[date], list[date]]:
    """The months that lie wholly between two days, and those that lie partly so."""
    whole = [month for month in months_between(first, last) if first <= month and last_day_of(month) <= last]
    return whole, [month for month in months_between(first, last) if month not in whole]


@cache
def _dates_of(month: date) -> dict[str, date]:
    return {str(day.day): day for day in days_between(month, month_end(month))}


class Service:
    """Time by calendar month. A month's days stay as text until they are needed, which is seldom."""

    __slots__ = ("_days", "_packed", "actual", "totals", "understated")

    def __init__(self) -> None:
        self.totals: dict[date, int] = {}
        self.actual: Service | None = None  # the hours really worked, where these are an equivalency
        self.understated: dict[date, int] = {}  # what a barred equivalency would have credited, by month
        self._packed: dict[date, tuple[str, str]] = {}
        self._days: dict[date, dict[date, int]] = {}

    @classmethod
    def of_days(cls, days: Iterable[tuple[date, int]]) -> "Service":
        service = cls()
        for day, time in days:
            if not isinstance(time, int):
                raise TypeError(f"Time is whole microseconds, not {time!r}.")
            month = month_of(day)
            found = service._days.setdefault(month, {})
            found[day] = found.get(day, 0) + time
            service.totals[month] = service.totals.get(month, 0) + time
        return service

    def add_month(self, month: date, time: int, days: str, daily: str) -> None:
        """`days` and `daily` are lists of whole numbers, written as `{1,2}`."""
        self.totals[month], self._packed[month] = time, (days, daily)

    def days_in(self, month: date) -> Mapping[date, int]:
        if packed := self._packed.pop(month, None):
            days, daily = (text[1:-1].split(",") for text in packed)
            self._days[month] = dict(zip(map(_dates_of(month).__getitem__, days), map(int, daily), strict=True))
        return self._days.get(month, {})

    def days(self) -> Iterator[tuple[date, int]]:
        for month in sorted(self.totals):
            yield from sorted(self.days_in(month).items())

    def between(self, first: date, last: date) -> int:
        """Both ends included."""
        whole, cut = _whole_and_cut(first, last)
        total = sum(map(self.totals.get, whole, repeat(0)))
        for month in cut:
            total += sum([time for day, time in self.days_in(month).items() if first <= day <= last])
        return total

    def _worked(self, month: date) -> list[date]:
        return sorted(day for day, time in self.days_in(month).items() if time > 0)

    def last_worked(self) -> date | None:
        month = max((month for month, time in self.totals.items() if time > 0), default=None)
        return self._worked(month)[-1] if month else None

    def gaps(self, shortest: int) -> list[tuple[date, date]]:
        """The days worked on either side of each run of at least `shortest` days without an hour."""
        months = sorted(month for month, time in self.totals.items() if time > 0)
        if shortest < 31:
            pairs = list(pairwise(day for month in months for day in self._worked(month)))
        else:
            apart = [(left, back) for left, back in pairwise(months) if (back - left).days + 31 > shortest]
            pairs = [(self._worked(left)[-1], self._worked(back)[0]) for left, back in apart]
        return [(left, back) for left, back in pairs if (back - left).days > shortest]


def combined(services: Sequence[Service]) -> Service:
    """26 CFR 54.4980H-1(a)(24)(iii): an hour for one member of a group is an hour for all."""
    return Service.of_days(day for service in services for day in service.days())


def credited(actual: Service, periods: Sequence[Terms], week_starts: int, full_time: Mapping[date, int]) -> Service:
    """26 CFR 54.4980H-3(b)(3): 8 hours for a day, or 40 for a week, that holds at least one hour.

    A week's 40 are shared among its days worked. Where an equivalency would take a month below `full_time`
    that the actual hours reach, paragraph (iii) bars it, and the actual hours count.
    """
    if all(terms.credited_by == "actual" for terms in periods):
        return actual
    days: dict[date, int] = {}
    weeks: dict[int, dict[date, int]] = defaultdict(dict)
    for day, time in actual.days():
        terms = terms_on(periods, day)
        method = terms.credited_by if terms else "actual"
        if method == "weeks":
            weeks[(day.toordinal() - 1 - week_starts) // 7][day] = time
        else:
            days[day] = _A_DAY * (time >= exact.HOUR) if method == "days" else time
    for week in weeks.values():
        if sum(week.values()) >= exact.HOUR:
            shares = exact.apportion(_A_WEEK, [int(time > 0) for time in week.values()])
            days |= dict(zip(week, shares, strict=True))
        else:
            days |= dict.fromkeys(week, 0)
    barred = {
        month: time
        for month, time in Service.of_days(days.items()).totals.items()
        if month in full_time and time < full_time[month] <= actual.totals[month]
    }
    for month in barred:
        days |= actual.days_in(month)
    service = Service.of_days(days.items())
    service.actual, service.understated = actual, barred
    return service
