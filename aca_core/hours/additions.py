"""A new batch's share of the monthly totals: worked out chunk by chunk, and added as the batch posts.

`totals.refresh` gives the same figures from the stored rows, and is what `verify` holds them to.
"""

import polars as pl

from aca_core import bulk, frames
from aca_core.hours.models import MonthHours
from aca_core.intake import subtotals
from aca_core.intake.columnar import Judged
from aca_core.intake.models import Batch, Status

MONTHS = "months"
_DAYS_AT_ONCE = 60_000  # A period's total is one row, but many days.
_WHOSE, _LISTS = ["employee_id", "month"], ["days", "daily"]
_ROW = {"status": pl.String, "employee_id": pl.Int64, "first_day": pl.Date, "daily": pl.List(pl.Int64)}
_MONTH = {"employee_id": pl.Int64, "month": pl.Date, "days": pl.String, "daily": pl.String, "time": pl.Int64}


def months_of(rows: Judged) -> pl.DataFrame:
    accepted = rows.select(_ROW).filter(pl.col("status") == Status.ACCEPTED, pl.col("daily").list.len() > 0)
    shares = int(accepted["daily"].list.len().sum()) // _DAYS_AT_ONCE + 1
    share = pl.col("employee_id").rank("dense") % shares
    return pl.concat([_months_of(accepted.filter(share == each)) for each in range(shares)])


def _months_of(accepted: pl.DataFrame) -> pl.DataFrame:
    days = accepted.with_columns(later=pl.int_ranges(pl.col("daily").list.len())).explode("daily", "later")
    day = (pl.col("first_day").cast(pl.Int64) + pl.col("later")).cast(pl.Date)
    return _by_month(days.select("employee_id", "daily", month=day.dt.month_start(), days=day.dt.day()))


def _by_month(days: pl.DataFrame) -> pl.DataFrame:
    """Its lists are joined by commas."""
    by_day = (
        days.group_by("employee_id", "month", "days").agg(pl.col("daily").sum()).sort("employee_id", "month", "days")
    )
    months = by_day.group_by("employee_id", "month", maintain_order=True)
    return months.agg(pl.col("days", "daily").cast(pl.String), time=pl.col("daily").sum()).with_columns(
        pl.col("days", "daily").list.join(",")
    )


def add(batch: Batch) -> None:
    """Call with the employer's lock held, and only while the batch's subtotals are whole."""
    for months in subtotals.some_at_a_time(batch, MONTHS, 2):
        if (before := _taken_out(batch.employer_id, months)).height:
            months = _added_to(before, months)
        rows = months.with_columns(
            employer_id=batch.employer_id, **{name: "{" + pl.col(name) + "}" for name in ("days", "daily")}
        )
        with bulk.copying(MonthHours._meta.db_table, rows.columns, "(FORMAT csv)") as stream:
            stream.write(frames.csv_of(rows))


def _added_to(before: pl.DataFrame, months: pl.DataFrame) -> pl.DataFrame:
    """Most files only add later days, so most lists need only be joined end to end."""
    both = months.join(before, _WHOSE, "left", suffix=" before")
    last_before = pl.col("days before").str.tail(2).str.strip_prefix(",").cast(pl.Int8, strict=False)
    comes_after = last_before < pl.col("days").str.head(2).str.strip_suffix(",").cast(pl.Int8)
    simple = both.filter(pl.col("days before").is_null() | comes_after).select(
        *_WHOSE,
        *(pl.concat_str(f"{name} before", name, separator=",", ignore_nulls=True).alias(name) for name in _LISTS),
        time=pl.col("time") + pl.col("time before").fill_null(0),
    )
    mixed = pl.concat([before, months]).join(simple, _WHOSE, "anti")
    lists = pl.col(_LISTS).str.split(",").cast(pl.List(pl.Int64))
    return pl.concat([simple, _by_month(mixed.with_columns(lists).explode(_LISTS))]).sort(_WHOSE)


def _taken_out(employer_id: int, months: pl.DataFrame) -> pl.DataFrame:
    """Deletes and returns the totals that these people already have for these months."""
    begun = bulk.execute(
        """
        SELECT each FROM unnest(%s::date[]) AS each, LATERAL (
            SELECT FROM hours_monthhours WHERE employer_id = %s AND month = each LIMIT 1
        ) AS found
        """,
        (frames.array_of(months["month"].unique()), employer_id),
    )
    wanted = months.filter(pl.col("month").is_in(pl.Series([month for (month,) in begun], dtype=pl.Date).implode()))
    found = bulk.execute(
        """
        DELETE FROM hours_monthhours WHERE ctid = ANY(ARRAY(
            SELECT (SELECT ctid FROM hours_monthhours WHERE employee_id = who AND month = during)
            FROM unnest(%s::bigint[], %s::date[]) AS wanted (who, during)
        )) RETURNING employee_id, month, array_to_string(days, ','), array_to_string(daily, ','), time
        """,
        (frames.array_of(wanted["employee_id"]), frames.array_of(wanted["month"])),
    )
    return frames.of_rows(found, _MONTH)
