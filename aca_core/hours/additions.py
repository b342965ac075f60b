"""A new batch's share of the monthly totals: worked out chunk by chunk, drafted, and put in place as it posts.

`totals.refresh` gives the same figures from the stored rows, and is what `verify` holds them to.
"""

from collections.abc import Collection, Iterator
from datetime import date

import polars as pl

from aca_core import bulk, frames
from aca_core.hours import totals
from aca_core.hours.models import UNDATED, MonthHours, TimeRecord
from aca_core.intake import consequences, subtotals
from aca_core.intake.columnar import Judged
from aca_core.intake.models import Batch, Status
from aca_core.workforce import people

MONTHS = "months"
_DAYS_AT_ONCE = 60_000  # A period's total is one row, but many days.
_LISTS = ("days", "daily")
_REPLACED = {"employee_id": pl.Int64(), "place": pl.String()}  # The place is the row's `ctid`, in quotes.
_GIVEN = """
    SELECT unnest(%(employee_id)s::bigint[]), unnest(%(month)s::date[]), unnest(%(time)s::bigint[]),
           unnest(%(days)s::text[])::smallint[], unnest(%(daily)s::text[])::bigint[]
"""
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
    """Call with the employer's lock held."""
    Draft(batch).post(())


class Draft:
    """Each total as it will be once the batch posts, written beside the present one.

    Writing these locks no row that another change could need. All that is left to do under the employer's lock is to
    delete the rows that they replace, and to work out again the few people who were changed meanwhile.
    """

    def __init__(self, batch: Batch) -> None:
        self._batch, self._seen = batch, consequences.latest_change(batch.employer_id)
        self._people = consequences.people_in(batch)
        self._replaced = pl.concat(_from_subtotals(batch) if subtotals.are_whole(batch) else [_from_rows(batch)])

    def post(self, rejudged: Collection[int]) -> set[int]:
        batch, everyone = self._batch, self._people | set(rejudged)
        changed = consequences.touched_by(consequences.changes_since(batch.employer_id, self._seen, [batch.kind]))
        stale = everyone if changed is None else everyone & changed | set(rejudged)
        places = self._replaced.filter(~pl.col("employee_id").is_in(stale))["place"]
        if not _delete(batch.employer_id, places):
            stale = everyone
        if stale:
            self._drop(stale)
            rows = TimeRecord.objects.filter(batch=batch, employee__in=people.among(stale))
            totals.refresh(batch.employer_id, rows.exclude(reason__in=UNDATED))
        return everyone

    def take_back(self) -> None:
        self._drop(self._people)

    def _drop(self, employee_ids: Collection[int]) -> None:
        MonthHours.objects.filter(employee__in=people.among(employee_ids), drafted_by=self._batch.pk).delete()


def _from_rows(batch: Batch) -> pl.DataFrame:
    return _write_sums(batch, totals.MONTHS_OF_BATCH, {})


def _from_subtotals(batch: Batch) -> Iterator[pl.DataFrame]:
    """A month in which nobody has hours yet needs no adding up, and is copied in."""
    yield pl.DataFrame(schema=_REPLACED)
    is_begun = frames.Memory(lambda asked: [(_is_begun(batch, *each),) for each in asked], {"begun": pl.Boolean})
    for months in subtotals.some_at_a_time(batch, MONTHS, 2):
        months = months.with_columns(**{name: "{" + pl.col(name) + "}" for name in _LISTS})
        which = is_begun.of(months.select("month"))["begun"]
        if (begun := months.filter(which)).height:
            quoted = begun.with_columns(**{name: '"' + pl.col(name) + '"' for name in _LISTS})
            yield _write_sums(batch, _GIVEN, {column.name: frames.array_of(column) for column in quoted})
        rows = months.filter(~which).with_columns(employer_id=batch.employer_id, drafted_by=batch.pk)
        with bulk.copying(MonthHours._meta.db_table, rows.columns, "(FORMAT csv)") as stream:
            stream.write(frames.csv_of(rows))


def _is_begun(batch: Batch, month: date) -> bool:
    return MonthHours.objects.filter(employer=batch.employer_id, month=month).exists()


def _write_sums(batch: Batch, months: str, parameters: dict[str, str]) -> pl.DataFrame:
    """Returns the rows that the sums replace. Most files only add later days, so most lists are joined end to end."""
    ((replaced,),) = bulk.execute(
        f"""
        WITH paired AS (
            SELECT employee_id, month, old.ctid AS place, coalesce(old.time, 0) + new.time AS time,
                   old.days || new.days AS days, old.daily || new.daily AS daily,
                   coalesce(old.days[cardinality(old.days)], 0) < new.days[1] AS is_in_order
            FROM ({months}) AS new (employee_id, month, time, days, daily) LEFT JOIN LATERAL (
                SELECT ctid, time, days, daily FROM hours_monthhours
                WHERE employee_id = new.employee_id AND month = new.month OFFSET 0
            ) AS old ON true
        ), written AS (
            INSERT INTO hours_monthhours (employer_id, drafted_by, employee_id, month, time, days, daily)
            SELECT %(employer)s, %(batch)s, employee_id, month, time, days, daily FROM paired WHERE is_in_order
            UNION ALL
            SELECT %(employer)s, %(batch)s, employee_id, month, time, merged.* FROM paired CROSS JOIN LATERAL (
                SELECT array_agg(day ORDER BY day), array_agg(share ORDER BY day) FROM (
                    SELECT day, sum(share)::bigint FROM unnest(days, daily) AS each (day, share) GROUP BY day
                ) AS by_day (day, share)
            ) AS merged WHERE NOT is_in_order
        )
        SELECT coalesce(string_agg(employee_id || ' "' || place || '"', E'\\n'), '') FROM paired
        """,
        parameters | {"employer": batch.employer_id, "batch": batch.pk},
    )
    return pl.read_csv(
        replaced.encode(), has_header=False, separator=" ", quote_char=None, schema=_REPLACED, raise_if_empty=False
    )


def _delete(employer_id: int, places: pl.Series) -> bool:
    """Whether the rows were all still in their places, as they are unless something has gone round the lock.

    The subquery hides the list's length, for which PostgreSQL would read the whole table.
    """
    ((count,),) = bulk.execute(
        """
        WITH gone AS (
            DELETE FROM hours_monthhours WHERE ctid = ANY((SELECT %s::tid[])::tid[]) AND employer_id + 0 = %s
            RETURNING true
        ) SELECT count(*) FROM gone
        """,
        (frames.array_of(places), employer_id),
    )
    return bool(count == places.len())
