"""Opens a file as numbered lines of cells, by its content and not its name."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Protocol

import polars as pl

from aca_core.intake.reading import documents, encoding, grids, limits, workbooks
from aca_core.intake.reading.delimited import DelimitedText
from aca_core.intake.reading.limits import Line, Unreadable

_NOT_TABLES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"\x1f\x8b": "a compressed archive",
    b"{\\rtf": "a word-processor document",
}
_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[{\]]|$))')
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|!--|html|table|meta|style|div|head|body|workbook)", re.IGNORECASE)
LINES_AT_ONCE = 1000
BYTES_AT_ONCE = 2 * 1024**2


class Table(Protocol):
    @property
    def name(self) -> str:
        """Its name among the tables of its file, such as a sheet's."""

    @property
    def description(self) -> str: ...

    def lines(self) -> Iterator[Line]: ...


@dataclass(frozen=True)
class Joined:
    """Sheets that are read as one table. Their lines are numbered straight on."""

    tables: Sequence[Table]
    description: str
    name: str = ""

    def lines(self) -> Iterator[Line]:
        return enumerate((cells for table in self.tables for _, cells in table.lines()), 1)


@dataclass(frozen=True)
class Cut:
    """Lines of fixed width, cut into a pattern's groups. A line that does not fit stays whole."""

    table: Table
    pattern: str
    name: str = ""
    description: str = ""

    def lines(self) -> Iterator[Line]:
        for number, cells in self.table.lines():
            found = re.fullmatch(self.pattern, cells[0]) if cells else None
            yield number, [cell.strip() for cell in found.groups("")] if found else cells


def open_tables(path: Path) -> Sequence[Table]:
    with path.open("rb") as file:
        head = file.read(4096)
    if not head.strip() and len(head) < 4096:
        raise Unreadable("The file is empty. Export it again and check that it holds rows.")
    for signature, what in _NOT_TABLES.items():
        if head.startswith(signature):
            raise Unreadable(f"This is {what}, not a table. Export the report as CSV or Excel and upload that.")
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbooks.sheets_of(path, zipped=head.startswith(b"PK"))
    written_in = encoding.detect(path)
    start = head.decode(written_in, "ignore").lstrip("\ufeff")
    if _JSON.match(start):
        return documents.json_tables(path)
    if _MARKUP.match(start):
        return documents.markup_tables(path)
    return [DelimitedText(path, written_in)]


def checked_blocks(table: Table) -> Iterator[list[Line]]:
    return _checked(table.lines(), _Count())


def checked_frames(table: Table) -> Iterator[pl.DataFrame]:
    """As `checked_blocks`, in larger blocks that are held as frames."""
    waiting, size = [], 0
    for frame in _frames(table):
        waiting.append(frame)
        if (size := size + int(frame.estimated_size())) >= BYTES_AT_ONCE:
            yield pl.concat(waiting, rechunk=True).with_columns(grids.CELLS)
            waiting, size = [], 0
    if waiting:
        yield pl.concat(waiting, rechunk=True).with_columns(grids.CELLS)


def _frames(table: Table) -> Iterator[pl.DataFrame]:
    count = _Count()
    for run in table.runs() if isinstance(table, DelimitedText) else [table.lines()]:
        if not isinstance(run, pl.DataFrame):
            yield from map(grids.frame_of, _checked(run, count))
        elif (run["text"].str.len_bytes() < min(limits.COLUMNS, limits.CELL_CHARACTERS)).all():
            count.add(run.height)
            yield run
        else:
            yield from map(grids.frame_of, _checked(grids.lines_in(run), count))


class _Count:
    rows = 0

    def add(self, rows: int) -> None:
        self.rows += rows
        if self.rows > limits.ROWS:
            raise Unreadable(f"The file has more than {limits.ROWS:,} rows. Split it into several files.")


def _checked(run: Iterable[Line], count: _Count) -> Iterator[list[Line]]:
    lines = iter(run)
    while block := list(islice(lines, LINES_AT_ONCE)):
        count.add(len(block))
        rows = [cells for _, cells in block]
        if max(map(len, rows)) > limits.COLUMNS or max(map(len, map("".join, rows))) > limits.CELL_CHARACTERS:
            for number, cells in block:
                _check(number, cells)
        yield block


def checked_lines(table: Table) -> Iterator[Line]:
    return chain.from_iterable(checked_blocks(table))


def _check(number: int, cells: list[str]) -> None:
    if any(cells[limits.COLUMNS :]):
        raise Unreadable(f"Line {number} has more than {limits.COLUMNS:,} columns. Export fewer columns.")
    del cells[limits.COLUMNS :]
    if cells and max(map(len, cells)) > limits.CELL_CHARACTERS:
        raise Unreadable(f"A cell on line {number} holds more than {limits.CELL_CHARACTERS:,} characters. Shorten it.")
