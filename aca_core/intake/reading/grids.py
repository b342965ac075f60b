"""Many lines in one frame. Each has its `line`, its `cells`, and its `text`, which is the cells joined by BETWEEN."""

from collections.abc import Iterable, Sequence
from typing import Any

import polars as pl

from aca_core import frames
from aca_core.intake.reading.limits import Line
from aca_core.intake.reading.mapping import tidy

CELLS = pl.col("text").str.split("\x00").alias("cells")
BETWEEN = "\x00"  # No reader leaves one in a cell.
_MAY_BE_UNTIDY = r"^(?:[\x00- ='#(\\-]|(?i:n/|nul|nat$)|0000-00|00/00)|[\x00- ]$|[^\x00-\x7f]"


def texts_of(rows: Iterable[list[str]]) -> pl.Series:
    """Joined and cut again, cells are taken in many times sooner than as lists. A line of none gets a blank one."""
    return pl.Series("text", list(map(BETWEEN.join, rows)), pl.String)


def frame_of(lines: Sequence[Line]) -> pl.DataFrame:
    """It lacks its `cells`, which are cut once many lines have been gathered."""
    numbers = pl.Series("line", [number for number, _ in lines], pl.Int32)
    return pl.DataFrame([numbers, texts_of([cells for _, cells in lines])])


def lines_in(frame: pl.DataFrame) -> list[Line]:
    return [(number, text.split(BETWEEN)) for number, text in frame.select("line", "text").iter_rows()]


def tidied(grid: pl.Series, index: int) -> pl.Series:
    """Each line's cell in one column, as `tidy` leaves it."""
    cells = grid.list.get(index, null_on_oob=True).fill_null("")
    if not cells.str.contains(_MAY_BE_UNTIDY).any():
        return cells
    return frames.each_distinct(cells.to_frame(), lambda row: (tidy(row[0]),), text=pl.String).to_series()


def tally(texts: pl.Series, *beside: pl.Series) -> list[tuple[Any, ...]]:
    """Each distinct text, in order of first appearance, with its count and what first stood beside it."""
    frame = pl.DataFrame({str(at): column for at, column in enumerate((texts, *beside))})
    return frame.group_by("0", maintain_order=True).agg(pl.len(), pl.all().first()).rows()
