"""Punches and days, each read once by the usual readers and then looked up. None means: not an ordinary one."""

from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import Generic, TypeVar

import polars as pl

from aca_core import exact, frames
from aca_core.dates import DAY, MINUTE
from aca_core.hours.rules import clock
from aca_core.intake.reading.moments import Moment, read_date, read_moment
from aca_core.workforce.zones import read_zone

K = TypeVar("K")
V = TypeVar("V")
REMEMBERED = 300_000
# The instant, its day at the worksite, that day's end, its offset in minutes, and whether its cell gave the date.
Stamp = tuple[datetime, date, datetime, int, bool]
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LONGEST_CHANGE = timedelta(minutes=90)
# Where this matches, the first colon is the clock's, and its minutes and seconds simply add to its hour.
_PAST_THE_HOUR = r"^(?:[ -9;-~]*[0-9,][ T])?(?:[01]?[0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9](?:[^:0-9]|$)|[^:.,0-9]|$)"


class Table(dict[K, V], Generic[K, V]):
    """A function's results. Looking one up again costs no Python call."""

    def __init__(self, function: Callable[[K], V]) -> None:
        self.function = function

    def __missing__(self, key: K) -> V:
        if len(self) > REMEMBERED:
            self.clear()
        value = self[key] = self.function(key)
        return value


@lru_cache(8192)
def midnight(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(day, time(), zone).astimezone(UTC)


def micros(instant: datetime) -> int:
    return clock.between(_EPOCH, instant)


def _days(day: date) -> int:
    return (day - _EPOCH.date()).days


@lru_cache(8192)
def _is_steady(day: date, worksite: tzinfo, *zones: tzinfo) -> bool:
    """Whether no clock changes on this day at the worksite or the next, where a shift that starts on it may end."""
    around = midnight(day, worksite) - _LONGEST_CHANGE, midnight(day + 2 * DAY, worksite) + _LONGEST_CHANGE
    return all(len({moment.astimezone(zone).utcoffset() for moment in around}) == 1 for zone in (worksite, *zones))


class Stamps:
    def __init__(self, day_first: bool, zone: tzinfo, worksite: tzinfo) -> None:
        self._day_first, self._zone, self._worksite = day_first, zone, worksite
        self.punches = Table(self._punch)  # by the texts of the zone, the date and the punch
        self.days = Table(self._day)
        self._in_numbers = Table(self._punch_in_numbers)

    def _day(self, text: str) -> tuple[date, datetime, datetime] | None:
        try:
            day = read_date(text, self._day_first)
        except ValueError:
            return None
        return day, midnight(day, self._worksite), midnight(day + DAY, self._worksite)

    def _punch(self, texts: tuple[str, str, str]) -> Stamp | None:
        zone, dated, punch = texts
        try:
            return self._stamp(read_moment(punch, self._day_first), dated, zone)
        except ValueError:
            return None

    def _stamp(self, moment: Moment, dated: str, zone_text: str) -> Stamp | None:
        zone = read_zone(zone_text) if zone_text else self._zone
        if zone is None or moment.clock is None:
            return None
        written_in = moment.zone or zone
        instant = clock.resolve(moment.day or read_date(dated, self._day_first), moment.clock, written_in)
        if instant is None or instant.offset % MINUTE:
            return None
        day = instant.at.astimezone(self._worksite).date()
        if not _is_steady(day, self._worksite, written_in, zone, self._zone):
            return None
        return instant.at, day, midnight(day + DAY, self._worksite), instant.offset // MINUTE, moment.day is not None

    def _punch_in_numbers(self, texts: tuple[str, str, str]) -> tuple[int, int, int, int, bool] | None:
        stamp = self.punches[texts]
        return stamp and (micros(stamp[0]), _days(stamp[1]), micros(stamp[2]), stamp[3], stamp[4])

    def of_punches(self, zones: pl.Series, dates: pl.Series, punches: pl.Series) -> pl.DataFrame:
        """Each punch's stamp, with instants in microseconds. Only the hour is looked up, so there are few to read."""
        text, colon = pl.col("punch"), pl.col("colon")

        def two_digits(after: int) -> pl.Expr:
            return text.str.slice(colon + after, 2).cast(pl.Int64, strict=False)

        seconds = pl.when(text.str.slice(colon + 3, 1) == ":").then(two_digits(4)).otherwise(0)
        cut = (
            pl.DataFrame({"zone": zones, "date": dates, "punch": punches})
            .with_columns(colon=pl.when(text.str.contains(_PAST_THE_HOUR)).then(text.str.find(":", literal=True)))
            .with_columns(
                past=(two_digits(1) * exact.MINUTE + seconds * exact.SECOND).fill_null(0),
                punch=pl.when(colon.is_null()).then(text).otherwise(text.str.replace(":..(?::..)?", ":00:00")),
            )
        )
        types = {"at": pl.Int64, "day": pl.Date, "day_ends": pl.Int64, "offset": pl.Int64, "has_date": pl.Boolean}
        hours = frames.each_distinct(cut.select("zone", "date", "punch"), self._in_numbers.__getitem__, **types)
        at = pl.col("at") + cut["past"]
        return hours.with_columns(at=pl.when(at < pl.col("day_ends")).then(at))

    def of_days(self, dates: pl.Series) -> pl.DataFrame:
        """Each date, and when it starts and ends at the worksite, in microseconds."""

        def in_numbers(texts: tuple[str]) -> tuple[int, int, int] | None:
            found = self.days[texts[0]]
            return found and (_days(found[0]), micros(found[1]), micros(found[2]))

        return frames.each_distinct(dates.to_frame(), in_numbers, first_day=pl.Date, since=pl.Int64, until=pl.Int64)


stamps_for = lru_cache(2)(Stamps)
