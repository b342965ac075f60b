"""Keeps an ordinary row only if it touches no other row, since then nothing else can bear on it, nor it on them."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime, tzinfo
from operator import itemgetter

import polars as pl

from aca_core import bulk, frames
from aca_core.dates import DAY
from aca_core.hours.ordinary.rows import NAMES, POSITION, OrdinaryRows
from aca_core.hours.ordinary.stamps import micros, midnight
from aca_core.hours.rules.entry import PUNCH
from aca_core.intake.columnar import Columns, Judged
from aca_core.intake.models import Batch
from aca_core.intake.pieces import Lines, PackedLine
from aca_core.intake.seals import Stored
from aca_core.intake.shortcuts import the_long_way

# A person, and their row's start, end, first day and last day.
Obstacle = tuple[int, datetime | None, datetime | None, date, date]
LINES_AT_ONCE = 26_000  # so that memory stays bounded, however large a chunk is set to be
_SPAN = {"employee_id": pl.Int64, "since": pl.Int64, "until": pl.Int64}
_facts = itemgetter(*(POSITION[name] for name in ("employee_id", "shape", "time", "daily")))
_obstacle = itemgetter(*(POSITION[name] for name in ("employee_id", "start", "end", "first_day", "last_day")))
_WHO = pl.col("employee_id")


def judge_chunk(batch: Batch, lines: Sequence[PackedLine]) -> Judged:
    whole, shares = Lines.of(lines), -(-len(lines) // LINES_AT_ONCE)
    groups = (whole.where(_WHO.fill_null(0).rank("dense") % shares == share) for share in range(shares))
    judged = [_judge(batch, some) for some in groups if some]
    return Judged(NAMES, [row for others, _ in judged for row in others], [ordinary for _, ordinary in judged])


def _judge(batch: Batch, lines: Lines) -> tuple[list[Stored], Columns]:
    """Where a row that takes the long way turns out to bear on an ordinary one, all of that person's rows take it."""
    reader = OrdinaryRows(batch, lines.frame["employee_id"].drop_nulls().unique().to_list())
    ordinary, zone = reader.among(lines).sort("employee_id", "since"), batch.employer.zone
    ordinary = ordinary.filter(~_touch(ordinary, _spans(_held(batch, ordinary), zone)))
    judged = the_long_way(batch, Lines(lines.frame.join(ordinary, ["line", "part"], "anti")))
    if entangled := _entangled(ordinary, judged, zone):
        ordinary = ordinary.filter(~_WHO.is_in(entangled))
        judged = [row for row in judged if row[POSITION["employee_id"]] not in entangled]
        judged += the_long_way(batch, lines.where(_WHO.is_in(entangled)))
    return judged, reader.stored(ordinary)


def _entangled(ordinary: pl.DataFrame, judged: Iterable[Stored], zone: tzinfo) -> set[int]:
    people, obstacles = set(), []
    for row in judged:
        who, shape, time, daily = _facts(row)
        if shape == PUNCH or (time or 0) < 0:
            people.add(who)
        elif daily and who:
            obstacles.append(_obstacle(row))
    if obstacles:
        people.update(ordinary["employee_id"].filter(_touch(ordinary, _spans(obstacles, zone))))
    return people and people.intersection(ordinary["employee_id"].unique())


def _touch(ordinary: pl.DataFrame, obstacles: pl.DataFrame) -> pl.Series:
    """Which rows overlap another, or an obstacle."""
    timeline = pl.concat([ordinary.select(*_SPAN), obstacles]).with_row_index().sort("employee_id", "since")
    since, until = pl.col("since"), pl.col("until")
    overlaps = (since < until.cum_max().shift()) | (until > since.shift(-1))
    found = timeline.select("index", touches=overlaps.over("employee_id").fill_null(False))
    return found.sort("index")["touches"][: ordinary.height]


def _spans(rows: Iterable[Obstacle], zone: tzinfo) -> pl.DataFrame:
    """When each row runs. One with no punches takes up its days whole."""
    return frames.of_rows(
        (
            (who, micros(start or midnight(first, zone)), micros(end or midnight(last + DAY, zone)))
            for who, start, end, first, last in rows
        ),
        _SPAN,
    )


def _held(batch: Batch, ordinary: pl.DataFrame) -> list[Obstacle]:
    """The accepted rows of posted batches, on and around each person's days."""
    days = ordinary.group_by("employee_id").agg(pl.col("first_day").min(), pl.col("last_day").max())
    return bulk.execute(
        """
        SELECT who, start, "end", first_day, last_day
        FROM unnest(%s::bigint[], %s::date[], %s::date[]) AS span (who, first, last) CROSS JOIN LATERAL (
            SELECT * FROM hours_timerecord
            WHERE employee_id = who AND last_day >= first - 1 AND first_day <= last + 1 OFFSET 0
        ) AS r
        WHERE status = 'accepted'
          AND batch_id IN (SELECT id FROM intake_batch WHERE employer_id = %s AND state = 'posted')
        """,
        (*map(frames.array_of, days), batch.employer_id),
    )
