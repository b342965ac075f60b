"""Calendar arithmetic. A month is the date of its first day."""

import calendar
from collections.abc import Iterator
from datetime import date, timedelta

DAY, MINUTE = timedelta(days=1), timedelta(minutes=1)
YEARS = range(2010, 2201)  # those that anyone may ask about


def month_of(day: date) -> date:
    return day.replace(day=1)


def month_end(day: date) -> date:
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def add_months(day: date, count: int) -> date:
    """The same day `count` months on, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + count, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def months_in(year: int) -> list[date]:
    return [date(year, month, 1) for month in range(1, 13)]


def days_between(first: date, last: date) -> Iterator[date]:
    """Both ends included."""
    return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))


def spoken(day: date) -> str:
    """`4 March 2025`"""
    return f"{day.day} {day:%B} {day.year}"
