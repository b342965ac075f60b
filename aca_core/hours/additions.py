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
        months = months.with_columns(**{name: "{" + pl.col(name) + "}" for name in _LISTS})
        is_begun = pl.col("month").is_in(_begun(batch.employer_id, months["month"].unique()).implode())
        if (begun := months.filter(is_begun)).height:
            _merge(batch.employer_id, begun)
        rows = months.filter(~is_begun).with_columns(employer_id=batch.employer_id)
        with bulk.copying(MonthHours._meta.db_table, rows.columns, "(FORMAT csv)") as stream:
            stream.write(frames.csv_of(rows))


def _begun(employer_id: int, months: pl.Series) -> pl.Series:
    found = bulk.execute(
        """
        SELECT each FROM unnest(%s::date[]) AS each, LATERAL (
            SELECT FROM hours_monthhours WHERE employer_id = %s AND month = each LIMIT 1
        ) AS found
        """,
        (frames.array_of(months), employer_id),
    )
    return pl.Series([month for (month,) in found], dtype=pl.Date)


def _merge(employer_id: int, months: pl.DataFrame) -> None:
    """Most files only add later days, so most lists need only be joined end to end."""
    lists = {name: frames.array_of('"' + months[name] + '"') for name in _LISTS}
    bulk.execute(
        """
        MERGE INTO hours_monthhours m USING (
            SELECT unnest(%(employee_id)s::bigint[]), unnest(%(month)s::date[]), unnest(%(time)s::bigint[]),
                   unnest(%(days)s::text[])::smallint[], unnest(%(daily)s::text[])::bigint[]
        ) AS new (employee_id, month, time, days, daily) ON (m.employee_id, m.month) = (new.employee_id, new.month)
        WHEN MATCHED AND m.days[cardinality(m.days)] < new.days[1] THEN
            UPDATE SET time = m.time + new.time, days = m.days || new.days, daily = m.daily || new.daily
        WHEN MATCHED THEN UPDATE SET time = m.time + new.time, (days, daily) = (
            SELECT array_agg(day ORDER BY day), array_agg(time ORDER BY day) FROM (
                SELECT day, sum(time)::bigint FROM unnest(m.days || new.days, m.daily || new.daily) AS each (day, time)
                GROUP BY day
            ) AS by_day (day, time)
        )
        WHEN NOT MATCHED THEN INSERT (employer_id, employee_id, month, time, days, daily)
            VALUES (%(employer)s, new.employee_id, new.month, new.time, new.days, new.daily)
        """,
        {name: frames.array_of(months[name]) for name in (*_WHOSE, "time")} | lists | {"employer": employer_id},
    )
