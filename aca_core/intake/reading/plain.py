"""A file's records as frames. Plain lines are taken all at once, and only the rest are looked at one by one."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise

import orjson
import polars as pl

from aca_core.intake.reading.grids import BETWEEN, CELLS, lines_in, texts_of, tidied
from aca_core.intake.reading.records import NOTHING_CARRIED, Record, RecordFinder
from aca_core.ledger.hashing import canonical

WORTH_IT = 200  # Fewer lines than this are sooner done one by one than column by column.
RECORD = {"line": pl.Int32, "part": pl.Int32, "text": pl.String, "carried": pl.String}  # `carried` is JSON, or empty


def frame_of(records: Sequence[Record]) -> pl.DataFrame:
    lines, parts, rows, carried = zip(*records, strict=True) if records else ((), (), (), ())
    columns = [lines, parts, texts_of(rows), [canonical(each) if each else "" for each in carried]]
    return pl.DataFrame(dict(zip(RECORD, columns, strict=True)), RECORD).with_columns(CELLS)


def records_in(frame: pl.DataFrame) -> list[Record]:
    return [
        Record(line, part, text.split(BETWEEN), orjson.loads(carried) if carried else NOTHING_CARRIED)
        for line, part, text, carried in frame.select(*RECORD).iter_rows()
    ]


def record_frames(finder: RecordFinder, frames: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """The same records as `finder.records` gives."""
    for lines, following in pairwise(chain(frames, [None])):
        assert lines is not None
        # The line before an odd one is looked at with it, since the odd one may add to it or total it.
        is_plain = _are_plain(finder, lines)
        is_plain &= is_plain.shift(-1, fill_value=False)
        others = finder.take(lines_in(lines.filter(~is_plain))) + (finder.rest() if following is None else [])
        plain = lines.filter(is_plain).with_columns(part=pl.lit(0, pl.Int32), carried=pl.lit(""))
        yield pl.concat([plain.select(*RECORD, "cells"), frame_of(others)])


def _are_plain(finder: RecordFinder, lines: pl.DataFrame) -> pl.Series:
    """A plain line names someone, has a date, and cannot be a header or a total. It is one record as it stands."""
    grid, signs = lines["cells"], finder.signs_of_data()
    if signs is None or lines.height < WORTH_IT:
        return pl.repeat(False, lines.height, eager=True)
    return lines.select(
        (pl.col("line") > signs.after_line)
        & pl.any_horizontal(pl.lit(tidied(grid, index)) != "" for index in signs.person)
        & pl.any_horizontal(pl.lit(tidied(grid, index)).str.contains("[0-9]") for index in signs.dated)
        & pl.col("cells").list.first().ne_missing(finder.mapping.headers[0])
        & ~pl.col("text").str.contains("(?i)otal")
    ).to_series()
