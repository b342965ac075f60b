"""Counts the hours again for the gates. It shares no code with the totals that it checks."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain, pairwise
from typing import Any

from aca_core import bulk

MOST_FOUND = 100
# It takes each row's own time, and its days only to divide it.
_COMPARED = """
    WITH source AS NOT MATERIALIZED (
        SELECT employee_id, time, daily, first_day, first_day - date_part('day', first_day)::int + 1 AS month
        FROM hours_timerecord
        WHERE status = 'accepted' AND last_day + 1 >= %(first)s AND first_day <= %(last)s AND {batch} = ANY(
            ARRAY(SELECT id FROM intake_batch WHERE employer_id = %(employer)s AND state = 'posted')
        ) AND ({whose})
    ), recount AS (
        SELECT employee_id, month, sum(time) AS time FROM (
            SELECT employee_id, month, time FROM source
            UNION ALL
            SELECT employee_id, moved.* FROM source r
            CROSS JOIN LATERAL generate_series(
                (month + interval '1 month')::date - first_day + 1, cardinality(daily)
            ) AS n
            CROSS JOIN LATERAL (VALUES
                (date_trunc('month', (first_day + n - 1)::timestamp)::date, daily[n]), (r.month, -daily[n])
            ) AS moved
            WHERE cardinality(daily) > 1
        ) AS shares WHERE month BETWEEN %(first)s AND %(last)s GROUP BY 1, 2
    ), kept AS (
        SELECT employee_id, month, time, (SELECT sum(each) FROM unnest(daily) AS each) AS by_day
        FROM hours_monthhours
        WHERE employer_id = %(employer)s AND month BETWEEN %(first)s AND %(last)s AND ({whose})
    ), compared AS (
        SELECT grouping(employee_id) = 1 AS together, employee_id, month,
               coalesce(sum(by_day), 0)::bigint AS by_day,
               coalesce(sum(kept.time), 0)::bigint AS total, coalesce(sum(recount.time), 0)::bigint AS recount
        FROM kept FULL JOIN recount USING (employee_id, month) GROUP BY month, ROLLUP (employee_id)
    )
    SELECT * FROM compared
    WHERE together OR greatest(by_day, total, recount) - least(by_day, total, recount) > %(tolerance)s
"""


def _queries(starts: Iterable[int]) -> Iterator[str]:
    """Between two ids, `+ 0` keeps PostgreSQL from reading the index of every batch again at each step."""
    for start, end in pairwise(chain([None], starts, [None])):
        if start is None:
            whose = "true" if end is None else f"employee_id < {end:d} OR employee_id IS NULL"
        else:
            whose = f"employee_id >= {start:d}" + ("" if end is None else f" AND employee_id < {end:d}")
        yield _COMPARED.format(whose=whose, batch="batch_id" if None in (start, end) else "batch_id + 0")


def disagreements(
    employer_id: int, first: date, last: date, tolerance: int, starts: Iterable[int] = ()
) -> list[tuple[Any, ...]]:
    """Where a month's days, its total and a recount differ: employee (None for all together), month and the three.

    `starts` are rising employee ids, which divide the work into steps. Whatever they are, every row is counted.
    """
    parameters = {"employer": employer_id, "first": first, "last": last, "tolerance": tolerance}
    found: list[tuple[Any, ...]] = []
    of_all: dict[date, list[int]] = {}
    for query in _queries(starts):
        for together, pk, month, *figures in bulk.execute(query, parameters):
            if together:
                of_all[month] = [sum(pair) for pair in zip(figures, of_all.get(month, (0, 0, 0)), strict=True)]
            else:
                found.append((pk, month, *figures))
        found = _earliest(found)
    return _earliest(
        found + [(None, month, *each) for month, each in of_all.items() if max(each) - min(each) > tolerance]
    )


def _earliest(found: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    return sorted(found, key=lambda each: (each[1], each[0] is None, each[0] or 0))[:MOST_FOUND]
