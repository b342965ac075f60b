"""Turns the lines that are ordinary in themselves into accepted rows."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from aca_core import exact, frames
from aca_core.hours.kind import TimeKind
from aca_core.hours.models import PayCode
from aca_core.hours.ordinary.stamps import stamps_for
from aca_core.hours.rules import entry, pay_codes
from aca_core.hours.rules.reading import LONG_SHIFT, WHOLE_DAY
from aca_core.hours.rules.record import NormalisedRecord
from aca_core.hours.rules.screening import EARLIEST
from aca_core.intake.columnar import UNTOUCHED, Columns, Shared
from aca_core.intake.identity import periods_for
from aca_core.intake.models import Batch, Source
from aca_core.intake.outcomes import Problem
from aca_core.intake.pieces import Lines, PackedLine
from aca_core.intake.reading.columns import PERSON_COLUMNS
from aca_core.intake.reading.numbers import read_duration
from aca_core.intake.seals import COLUMNS, Stored
from aca_core.law import current
from aca_core.law.tiers import tier_of
from aca_core.workforce import locked

# A person, when their row starts and ends, its line, and its stored form.
Ordinary = tuple[int, datetime, datetime, PackedLine, Stored]
NAMES = COLUMNS + TimeKind.facts
POSITION = {name: at for at, name in enumerate(NAMES)}
_TERMS = ("pay_code", "break_minutes", "break_hours", "work_state")
_UNDERSTOOD = {
    *_TERMS, "punch_in", "punch_out", "in_date", "out_date", "date", "period_start", "period_end", "hours", "timezone",
    *(column.name for column in PERSON_COLUMNS),
}  # fmt: skip
_EMPLOYMENT = {"employee_id": pl.Int64, "hired": pl.Date, "gone": pl.Date, "works_in": pl.String, "pool": pl.String}
_ESSENCE = ("pay_code", "start", "end", "first_day", "last_day", "time", "daily", "category", "adjustment")
_UNREADABLE = -1
_LONGEST_PERIOD = timedelta(62)
_DAYS = (pl.col("last_day") - pl.col("first_day")).dt.total_days() + 1
Values = Mapping[str, pl.Series]


class OrdinaryRows:
    def __init__(self, batch: Batch, people: Collection[int]) -> None:
        employer, self.source = batch.employer, batch.source or Source()
        self.batch, self.cells, self.worksite = batch, TimeKind().reader(batch), employer.zone
        self.stamps = stamps_for(
            self.cells.day_first, ZoneInfo(self.source.timezone or employer.timezone), self.worksite
        )
        self.categories = pay_codes.SHIPPED | dict(
            PayCode.objects.filter(employer=employer).values_list("code", "category")
        )
        self.figures, self.locked = current.figures(), locked.locked_years(employer.pk)
        self.today = batch.uploaded_at.astimezone(self.worksite).date()
        employments = [
            (pk, terms.hire_date, terms.termination_date or date.max, terms.work_state or employer.state, terms.pool)
            for pk, periods in periods_for(batch, people).items()
            for terms in periods
            if terms.worker_type == "employee"
        ]
        self.employments = frames.of_rows(employments, _EMPLOYMENT)

    def _terms(self, texts: tuple[str, ...]) -> tuple[str, str, int, str | None] | None:
        """A row's pay code, category, unpaid break and state."""
        values = dict(zip(_TERMS, texts, strict=True))
        code = pay_codes.code_form(values["pay_code"])[:200]
        name, unit = ("break_minutes", exact.MINUTE) if values["break_minutes"] else ("break_hours", exact.HOUR)
        if self.categories.get(code) not in pay_codes.COUNTED or "\n" in "".join(texts):
            return None
        try:
            unpaid = self.cells.read(values, name, read_duration, self.cells.decimal_comma, unit) or 0
            state = self.cells.state(values, "work_state")
        except Problem:
            return None
        return (code, self.categories[code], unpaid, state) if unpaid >= 0 else None

    def _stated(self, texts: tuple[str]) -> tuple[int] | None:
        try:
            return (read_duration(texts[0], self.cells.decimal_comma),) if texts[0] else None
        except ValueError:
            return (_UNREADABLE,)

    def _tier(self, place: tuple[str, date, date]) -> tuple[str] | None:
        """None for days whose rows cannot simply be accepted."""
        state, first, last = place
        if first < EARLIEST or last > self.today or first.year in self.locked or last.year in self.locked:
            return None
        return (tier_of(self.figures, first, state),)

    def among(self, lines: Lines) -> pl.DataFrame:
        """The ordinary lines with their facts. Each takes up the microseconds from `since` to `until`."""
        given, blank = lines.values(self.batch.mapping), lines.blank()
        values = dict.fromkeys(_UNDERSTOOD, blank) | given
        terms = pl.DataFrame({name: values[name] for name in _TERMS})
        types = {"pay_code": pl.String, "category": pl.String, "break_time": pl.Int64, "jurisdiction_code": pl.String}
        rows = lines.frame.drop("cells").with_columns(
            *frames.each_distinct(terms, self._terms, **types),
            *frames.each_distinct(values["hours"].to_frame(), self._stated, stated=pl.Int64),
        )
        is_fit = lines.are_sound(self.batch.mapping) & rows["pay_code"].is_not_null()
        is_fit &= not (self.source.is_schedule or self.batch.mapping.twelve_hour)
        for name in given.keys() - _UNDERSTOOD:
            is_fit &= given[name] == ""
        is_punched = (values["punch_in"] != "") | (values["punch_out"] != "")
        is_dated = (values["date"] != "") | (values["in_date"] != "")
        shapes = [
            (self._shifts, is_fit & is_punched),
            (self._days, is_fit & ~is_punched & is_dated),
            (self._periods, is_fit & ~is_punched & ~is_dated),
        ]
        timed = [
            read(rows.filter(which), {name: values[name].filter(which) for name in _UNDERSTOOD & values.keys()})
            for read, which in [each for each in shapes if each[1].any()] or shapes[:1]
        ]
        return self._placed(pl.concat(timed, how="diagonal"))

    def _shifts(self, rows: pl.DataFrame, values: Values) -> pl.DataFrame:
        in_dates = values["in_date"].zip_with(values["in_date"] != "", values["date"])
        out_dates = values["out_date"].zip_with(values["out_date"] != "", in_dates)
        came = self.stamps.of_punches(values["timezone"], in_dates, values["punch_in"])
        left = self.stamps.of_punches(values["timezone"], out_dates, values["punch_out"])
        is_undated = ~left["has_date"] & (values["out_date"] == "")
        since, until, time, stated = map(pl.col, ("since", "until", "time", "stated"))
        elapsed, before_midnight = until - since, pl.col("day_ends") - since
        first_part = (time.cast(pl.Int128) * before_midnight // elapsed).cast(pl.Int64)  # as `exact.apportion`
        is_overnight = elapsed > before_midnight
        return (
            rows.with_columns(
                since=came["at"],
                until=left["at"] + (is_undated & (left["at"] < came["at"])).cast(pl.Int64) * WHOLE_DAY,
                first_day=came["day"],
                day_ends=came["day_ends"],
                offset_minutes=came["offset"],
                time=pl.lit(None, pl.Int64),
            )
            .filter(
                (came["offset"] == left["offset"]) & ~(is_undated & came["has_date"]),
                elapsed.is_between(pl.col("break_time") + 1, LONG_SHIFT),
                stated.fill_null(0) >= 0,
            )
            .with_columns(time=elapsed - pl.col("break_time"))
            .with_columns(
                shape=pl.lit(entry.SHIFT),
                start=since.cast(frames.INSTANT),
                end=until.cast(frames.INSTANT),
                last_day=pl.when(is_overnight).then(pl.col("first_day") + timedelta(1)).otherwise("first_day"),
                daily=pl.when(is_overnight)
                .then(pl.concat_list(first_part, time - first_part))
                .otherwise(pl.concat_list(time)),
                notes=_noted("stated_hours_differ", (stated - time).abs() > exact.MINUTE),
            )
        )

    def _days(self, rows: pl.DataFrame, values: Values) -> pl.DataFrame:
        rows = rows.hstack(self.stamps.of_days(values["date"])).with_columns(last_day="first_day")
        return self._stated_hours(rows, entry.DAY).with_columns(daily=pl.concat_list("stated"))

    def _periods(self, rows: pl.DataFrame, values: Values) -> pl.DataFrame:
        first, last = (self.stamps.of_days(values[name]) for name in ("period_start", "period_end"))
        rows = rows.hstack(first).with_columns(last_day=last["first_day"], until=last["until"])
        rows = self._stated_hours(rows.filter(pl.col("last_day") < pl.col("first_day") + _LONGEST_PERIOD), entry.PERIOD)
        return rows.hstack(frames.each_distinct(rows.select("time", _DAYS), _spread, daily=pl.List(pl.Int64)))

    def _stated_hours(self, rows: pl.DataFrame, shape: str) -> pl.DataFrame:
        return (
            rows.filter(pl.col("stated").is_between(1, _DAYS * WHOLE_DAY))
            .filter(not self.source.require_punches)
            .with_columns(
                shape=pl.lit(shape),
                start=pl.lit(None, frames.INSTANT),
                end=pl.lit(None, frames.INSTANT),
                offset_minutes=pl.lit(None, pl.Int64),
                time="stated",
                break_time=pl.lit(0, pl.Int64),
                notes=_noted("not_from_punches", pl.col("category") == pay_codes.PAID_WORK),
            )
        )

    def _placed(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Those that fall within employment, on days that are open. A person's employments never overlap."""
        rows = (
            rows.join(self.employments, "employee_id")
            .filter(pl.col("first_day").is_between("hired", "gone"))
            .filter((pl.col("shape") != entry.PERIOD) | (pl.col("last_day") <= pl.col("gone")))
            .with_columns(pl.col("jurisdiction_code").fill_null(pl.col("works_in")))
        )
        places = rows.select("jurisdiction_code", "first_day", "last_day")
        tiers = frames.each_distinct(places, self._tier, compliance_tier=pl.String)
        return rows.hstack(tiers).drop_nulls("compliance_tier")

    def stored(self, rows: pl.DataFrame) -> Columns:
        """The stored form of rows from `among`."""
        system = self.source.name or self.batch.mapping.layout or "upload"
        nothing = dict.fromkeys(("adjustment_reason_code", "punched_at", "direction"))
        shared: Shared = {"batch_id": self.batch.pk, "status": "accepted", "source_system": system, "adjustment": ""}
        columns = Columns(NAMES, rows, UNTOUCHED | nothing | shared)
        by_punches, by_day = ("start", "end"), ("first_day", "last_day", "time", "pay_code", "adjustment")
        is_shift = rows["shape"] == entry.SHIFT
        seen = columns.hashed("employee_id", by_punches if is_shift.any() else by_day)  # as `hashes.record_hash`
        is_mixed = is_shift.any() and not is_shift.all()
        columns["record_hash"] = seen.zip_with(is_shift, columns.hashed("employee_id", by_day)) if is_mixed else seen
        columns.add_outcome(_ESSENCE)
        _validate(pl.DataFrame([columns[name] for name in NormalisedRecord.model_fields]))
        return columns

    def sort_out(self, lines: Sequence[PackedLine]) -> tuple[list[Ordinary], list[PackedLine]]:
        """The ordinary rows and the other lines, one by one."""
        rows, others = self.among(Lines.of(lines)), {line[:2]: line for line in lines}
        spans = rows.select("employee_id", pl.col("since", "until").cast(frames.INSTANT)).rows()
        pairs = zip(spans, self.stored(rows), strict=True)
        found = [(who, since, until, others.pop(row[1:3]), row) for (who, since, until), row in pairs]
        return found, list(others.values())


def _spread(total: tuple[int, int]) -> tuple[list[int]]:
    time, days = total
    return (exact.apportion(time, [1] * days),)


def _noted(note: str, test: pl.Expr) -> pl.Expr:
    return pl.when(test).then(pl.lit(note)).otherwise(pl.lit(""))


def _validate(records: pl.DataFrame) -> None:
    """A column has one type throughout, so one row stands for all that share its limited values."""
    for record in records.unique(["offset_minutes", "jurisdiction_code", "compliance_tier", "pool"]).to_dicts():
        NormalisedRecord.model_validate(record)
