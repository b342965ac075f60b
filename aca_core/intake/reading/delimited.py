"""Reads CSV, TSV and the logs of clock terminals."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import polars as pl

from aca_core.intake.reading import encoding, grids, limits
from aca_core.intake.reading.limits import Line, Unreadable

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", "~": "tildes", "^": "carets"}
_LONGEST_LINE = 4 * 1024**2
_READ_AT_ONCE = 64 * 1024
# In a log with nothing but spaces between its cells, a date and its time are still one cell.
_SPACED_CELL = re.compile(r"\d[-/.\d]{5,9} +\d\d?:[:\d]+(?: [AP]M)?|\S+")
_SPACED_LOG = re.compile(r" *\w+ +\d[-/.\d]{5,9} +\d\d?:[:\d]+(?: [AP]M)?(?: +\d+)* *")
csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_LINE))


class DelimitedText:
    name = ""

    def __init__(self, path: Path, written_in: str) -> None:
        self.path, self.encoding = path, written_in
        with self._open() as file:
            sample = file.read(128 * 1024)
        declared = re.match(r'"?sep=([^"\n\x00])"?[,;\t]*\n', sample, re.IGNORECASE)
        regularity, best = max((_regularity(sample, mark), -place) for place, mark in enumerate(SEPARATORS))
        self.separator = declared[1] if declared else list(SEPARATORS)[-best] if regularity else " "
        self.doubt = encoding.doubt_about(sample, written_in)
        between = SEPARATORS.get(self.separator, self.separator.strip() or "spaces")
        self.description = f"{self.encoding} text, separated by {between}"

    def _open(self) -> TextIO:
        return self.path.open(encoding=self.encoding, errors=encoding.ERRORS)

    def lines(self) -> Iterator[Line]:
        for run in self.runs():
            yield from grids.lines_in(run) if isinstance(run, pl.DataFrame) else run

    def runs(self) -> Iterator[pl.DataFrame | Iterable[Line]]:
        """While each line is one row, many are cut at once. After a cell that holds a line end, one at a time."""
        before = 0
        with self._open() as file:
            blocks = _blocks(file)
            for text in blocks:
                if before and self._is_bare(text):  # The first lines are often all that is wanted.
                    rows = pl.Series("text", text.replace(self.separator, grids.BETWEEN)[:-1].split("\n"))
                    yield pl.DataFrame(
                        [pl.int_range(len(rows), dtype=pl.Int32, eager=True).alias("line") + (before + 1), rows]
                    )
                    before += len(rows)
                    continue
                block = _lines_of(text)
                cut = list(map(_spaced_cells, block)) if self.separator == " " else self._cut_at_once(block)
                if len(cut) != len(block):
                    yield self._cut(chain(block, chain.from_iterable(map(_lines_of, blocks))), before)
                    return
                yield enumerate(cut, before + 1)
                before += len(cut)

    def _is_bare(self, text: str) -> bool:
        """Whether whole lines are cut at every separator, with no quotes to heed and no spaces to skip."""
        has_spaces = self.separator == " " or text.startswith(" ") or "\n " in text or f"{self.separator} " in text
        return text.endswith("\n") and '"' not in text and not has_spaces

    def _cut_at_once(self, block: list[str]) -> list[list[str]]:
        # A quote left open swallows the line that is added, so that the rows come out too few.
        try:
            return list(csv.reader([*block, "\n"], delimiter=self.separator, skipinitialspace=True))[:-1]
        except csv.Error:
            return []

    def _cut(self, physical: Iterator[str], before: int) -> Iterator[Line]:
        reader = csv.reader(physical, delimiter=self.separator, skipinitialspace=True)
        number = before + 1
        try:
            for cells in reader:
                if before + reader.line_num > number:
                    self._refuse_runaway_quote(number, cells)
                yield number, cells
                number = before + reader.line_num + 1
        except csv.Error as error:
            raise Unreadable(_open_quote(number)) from error

    def _refuse_runaway_quote(self, number: int, cells: list[str]) -> None:
        """A quote that is never closed swallows the rows after it, and they would be lost."""
        least = max(len(cells) - 1, 1)
        for position, cell in enumerate(cells):
            swallowed = cell.split("\n")[1:]
            row_like = [line for line in swallowed if line.count(self.separator) >= least and re.search(r"\d", line)]
            if row_like or (swallowed and position == 0 and cell.count(self.separator) > least):
                raise Unreadable(_open_quote(number))


def _spaced_cells(line: str) -> list[str]:
    """Columns lined up with spaces. A line of fixed width stays whole, for its layout to cut."""
    text = line.rstrip("\n")
    return _SPACED_CELL.findall(text) if _SPACED_LOG.fullmatch(text) else [text]


def _open_quote(number: int) -> str:
    return (
        f"Line {number} opens a quotation mark that is not closed, which hides the lines after it. Close or remove it."
    )


def _lines_of(text: str) -> list[str]:
    return io.StringIO(text).readlines()


def _blocks(file: TextIO) -> Iterator[str]:
    """The text, in blocks of whole lines."""
    before = 0
    while True:
        try:
            text, rest = file.read(_READ_AT_ONCE), file.readline(_LONGEST_LINE)
        except UnicodeError:
            raise Unreadable(f"The text is not valid {file.encoding}. Export it again.") from None
        if not text:
            return
        if len(rest) == _LONGEST_LINE:
            number, longest = before + text.count("\n") + 1, limits.megabytes(_LONGEST_LINE)
            raise Unreadable(f"Line {number} is longer than {longest}. Check the file's line ends.")
        text += rest
        if "\x00" in text or "\x1a" in text or "\ufeff" in text:
            # Padding and end-of-file marks are dropped. A NUL inside a cell stays visible, as damage.
            text = re.sub(r'(?<!\x00)\x00++(?=[,;\t|"\n])', "", text.replace("\ufeff", "").rstrip("\x00\x1a"))
            text = text.replace("\x00", "\ufffd")
        before += text.count("\n")
        yield text


def _regularity(sample: str, separator: str) -> int:
    """How many of the first lines this separator cuts into the same number of cells, weighted by that number."""
    if separator not in sample:
        return 0
    reader = csv.reader(io.StringIO(sample.replace("\x00", "")), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(islice(reader, 200))
    except csv.Error:
        return 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    # A comma in every name or number cuts the rows but not the header, so the first line counts for more.
    first = next((len(row) for row in rows if any(row)), 0)
    return max(((count + 2 * (width == first)) * (width - 1) for width, count in widths.items()), default=0)
