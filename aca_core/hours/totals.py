"""Monthly totals: aggregated in SQL from the rows that count, and checked against them."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Max, Min, QuerySet

from aca_core import bulk
from aca_core.dates import DAY, month_end, month_of
from aca_core.hours.recount import disagreements as disagreements
from aca_core.ledger.verification import check_in_the_database
from aca_core.workforce.models import Employer

SPANS = "unnest(%(people)s::bigint[], %(firsts)s::date[], %(lasts)s::date[]) AS span (employee_id, first_day, last_day)"
_POSTED = "r.batch_id IN (SELECT id FROM intake_batch WHERE employer_id = %(employer)s AND state = 'posted')"


def _months(rows: str, which: str = _POSTED, bounds: str = "'-infinity'::date, 'infinity'::date") -> str:
    """The days are unnested in the select list, which costs PostgreSQL far less than a lateral join."""
    return f"""
        SELECT employee_id, date_trunc('month', day::timestamp)::date AS month, sum(time)::bigint AS time,
               array_agg(date_part('day', day)::smallint ORDER BY day) AS days, array_agg(time ORDER BY day) AS daily
        FROM (
            SELECT employee_id, day, sum(time)::bigint AS time FROM (
                SELECT r.employee_id, generate_series(0, cardinality(r.daily) - 1) + r.first_day,
                       unnest(r.daily), {bounds}
                FROM {rows} WHERE r.status = 'accepted' AND {which}
            ) AS each (employee_id, day, time, since, until) WHERE day BETWEEN since AND until GROUP BY 1, 2
        ) AS by_day GROUP BY 1, 2
    """


MONTHS_OF_BATCH = _months("hours_timerecord r", "r.batch_id = %(batch)s")


def refresh(employer_id: int, rows: QuerySet[Any]) -> None:
    """Recomputes the months that these time records touch, and no others."""
    dated = rows.filter(employee__isnull=False, first_day__isnull=False).order_by()
    spans = list(dated.values_list("employee").annotate(Min("first_day"), Max("last_day")))
    parameters = {
        "employer": employer_id,
        "people": [span[0] for span in spans],
        "firsts": [month_of(span[1]) for span in spans],
        "lasts": [month_end(span[2] + DAY) for span in spans],  # a punch that lost its partner reached the next day
    }
    bulk.execute(
        f"""
        DELETE FROM hours_monthhours m USING {SPANS}
        WHERE m.employee_id = span.employee_id AND m.month BETWEEN span.first_day AND span.last_day
        """,
        parameters,
    )
    # OFFSET 0 keeps this one index scan for each person, whatever the planner believes of rows it has not yet seen.
    nearby = f"""
        {SPANS} CROSS JOIN LATERAL (
            SELECT employee_id, batch_id, status, first_day, daily FROM hours_timerecord t
            WHERE t.employee_id = span.employee_id AND t.last_day >= span.first_day AND t.first_day <= span.last_day
            OFFSET 0
        ) AS r
    """
    months = _months(nearby, bounds="span.first_day, span.last_day")
    bulk.execute(
        f"""
        INSERT INTO hours_monthhours (employer_id, employee_id, month, time, days, daily)
        SELECT %(employer)s, * FROM ({months}) AS months
        """,
        parameters,
    )


def months_below_zero_without(employer_id: int, batch_id: int) -> list[tuple[Any, ...]]:
    """The people and months that other batches' negative adjustments would take below zero."""
    own = _months("hours_timerecord r", f"r.batch_id = %(batch)s AND {_POSTED}")
    return bulk.execute(
        f"""
        SELECT employee_id, month FROM ({own}) AS own JOIN hours_monthhours m USING (employee_id, month)
        WHERE m.time < own.time ORDER BY 1, 2
        """,
        {"employer": employer_id, "batch": batch_id},
    )


@check_in_the_database
def _totals_match_rows() -> Iterator[str]:
    for employer in Employer.objects.all():
        for employee_id, month in bulk.execute(
            f"""
            SELECT employee_id, month FROM ({_months("hours_timerecord r")}) AS recount
            FULL JOIN (SELECT * FROM hours_monthhours WHERE employer_id = %(employer)s) AS m USING (employee_id, month)
            WHERE (m.time, m.days, m.daily) IS DISTINCT FROM (recount.time, recount.days, recount.daily)
            ORDER BY 1, 2 LIMIT 20
            """,
            {"employer": employer.pk},
        ):
            yield f"{employer.code}: the total of employee {employee_id} for {month:%Y-%m} does not match its rows."
    for code, employee_id, month in bulk.execute(
        """
        SELECT (SELECT code FROM workforce_employer e JOIN workforce_employee p ON p.employer_id = e.id
                WHERE p.id = employee_id), employee_id, month
        FROM hours_monthhours GROUP BY employee_id, month HAVING count(*) > 1 ORDER BY 2, 3 LIMIT 20
        """
    ):
        yield f"{code}: employee {employee_id} has more than one total for {month:%Y-%m}."


def rebuild(employer_id: int) -> None:
    bulk.execute("DELETE FROM hours_monthhours WHERE employer_id = %s", (employer_id,))
    bulk.execute(
        f"""
        INSERT INTO hours_monthhours (employer_id, employee_id, month, time, days, daily)
        SELECT %(employer)s, * FROM ({_months("hours_timerecord r")}) AS months
        """,
        {"employer": employer_id},
    )
