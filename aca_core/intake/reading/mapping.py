"""How one file is read: which cell is which value, and how its dates and numbers are written."""

import re
from collections.abc import Sequence
from functools import cached_property
from operator import itemgetter

from pydantic import BaseModel

# What systems write for "nothing here". It is never read as zero.
PLACEHOLDERS = {
    "-", "--", "---", "—", "–", "n/a", "#n/a", "null", "(null)", "\\n", "(blank)", "(none)", "--:--", "-:-", "nat",
    "0000-00-00", "00/00/0000", "0000-00-00 00:00", "0000-00-00 00:00:00",
}  # fmt: skip
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))
_UNTIDY_STARTS = frozenset("='-nN#(\\—–0")
_MAY_BE_UNTIDY = re.compile(r"\x00(?:[='#(\\\s-]|[nN](?:/|[uU][lL]|[aA][tT]\x00)|00[0/]0)")


def tidy(cell: str) -> str:
    text = cell.strip()
    if not text.isascii():
        text = text.translate(_INVISIBLE).replace("\u00a0", " ").replace("\u202f", " ").strip()
    if text[:1] in _UNTIDY_STARTS:
        if text.startswith('="') and text.endswith('"'):  # how exports keep leading zeros from a spreadsheet
            return text[2:-1]
        if text[0] == "'":  # how a spreadsheet marks a cell as text
            return text[1:-1] if len(text) > 1 and text[-1] == "'" else text[1:]
        if text.lower() in PLACEHOLDERS and text != "Nat":
            return ""
    return text


def column_of(rows: Sequence[list[str]], index: int) -> list[str]:
    """Each row's cell in one column, tidied."""
    try:
        cells = list(map(str.strip, map(itemgetter(index), rows)))
    except IndexError:
        cells = [row[index].strip() if index < len(row) else "" for row in rows]
    together = "\x00" + "\x00".join(cells) + "\x00"
    return cells if together.isascii() and not _MAY_BE_UNTIDY.search(together) else list(map(tidy, cells))


class Part(BaseModel):
    """One of several records on a line, such as the overtime column."""

    columns: dict[str, int]
    constants: dict[str, str] = {}
    choice: int = 0  # of the parts that hold something, only those with the lowest choice above 0 are used
    last_resort: bool = False  # used only where no other part holds anything, like a total beside its parts


class Rule(BaseModel):
    r"""Where the cell in `column` matches, `set` replaces values and `fill` gives those that are blank.

    In either, `\1` is the pattern's first group.
    """

    column: int
    matches: str
    set: dict[str, str] = {}
    fill: dict[str, str] = {}
    copy_from: dict[str, int] = {}  # values that are then taken from other columns

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile(self.matches, re.IGNORECASE)

    def apply(self, cells: list[str], values: dict[str, str]) -> None:
        if found := self._pattern.search(tidy(cells[self.column]) if self.column < len(cells) else ""):
            values.update((name, tidy(cells[at])) for name, at in self.copy_from.items() if at < len(cells))
            values.update((name, found.expand(text) if "\\" in text else text) for name, text in self.set.items())
            values.update((name, found.expand(text)) for name, text in self.fill.items() if not values.get(name))


class Mapping(BaseModel):
    layout: str = ""
    description: str = ""
    sheets: list[str] = []  # those that are read, where the file has several
    titles: list[tuple[int, int]] = []  # in the later sheets, the first line and the header's
    cut: str = ""  # for lines of fixed width, a pattern with a group for each cell
    header_line: int = 0  # 0 where the file has no header
    headers: list[str]
    columns: dict[str, int] = {}
    further: dict[str, list[int]] = {}  # more columns for a value that can hold several, such as a second break
    parts: list[Part] = []
    constants: dict[str, str] = {}
    headings: list[str] = []  # constants that were read above the header, and may be given again further down
    rules: list[Rule] = []
    fill_down: bool = False  # a line that names nobody belongs to the person above it
    day_first: bool | None = None
    decimal_comma: bool | None = None
    twelve_hour: bool = False  # times have no AM or PM, so 8:00 to 4:30 ends in the afternoon
    negated: list[str] = []  # values that the file writes with the opposite sign
    assumptions: list[str] = []

    def values(self, cells: list[str]) -> dict[str, str]:
        """A line's values by name. A mapped column that is blank is there as an empty text."""
        width = len(cells)
        values = {name: tidy(cells[index]) if index < width else "" for name, index in self.columns.items()}
        return self._completed(values, cells)

    def values_of_all(self, rows: Sequence[list[str]]) -> list[dict[str, str]]:
        """The same as `values` for each row, but several times quicker."""
        found: list[dict[str, str]] = [{} for _ in rows]
        for name, index in self.columns.items():
            for values, text in zip(found, column_of(rows, index), strict=True):
                values[name] = text
        if self.further or self.constants or self.rules or self.negated:
            return list(map(self._completed, found, rows))
        return found

    def _completed(self, values: dict[str, str], cells: list[str]) -> dict[str, str]:
        for name, indexes in self.further.items():
            more = [tidy(cells[index]) if index < len(cells) else "" for index in indexes]
            if any(more):
                values[name] = "\n".join([values.get(name, ""), *more])
        for name, constant in self.constants.items():
            values[name] = values.get(name) or constant
        for rule in self.rules:
            rule.apply(cells, values)
        return self.signed(values)

    def signed(self, values: dict[str, str]) -> dict[str, str]:
        for name in self.negated:
            if text := values.get(name):
                unsigned = re.sub(r"[-−()]", "", text)
                values[name] = f"-{text}" if unsigned == text else unsigned if unsigned.strip("$ ") else text
        return values

    @property
    def fields(self) -> set[str]:
        named = {*self.columns, *self.constants}
        return named.union(*({*part.columns, *part.constants} for part in self.parts))

    @property
    def ruled(self) -> set[str]:
        """The values that a rule may give."""
        return {name for rule in self.rules for name in (*rule.set, *rule.fill, *rule.copy_from)}

    def indexes(self, name: str) -> list[int]:
        own = [found[name] for found in (self.columns, *(part.columns for part in self.parts)) if name in found]
        return own + self.further.get(name, [])

    def header_of(self, name: str, part: int = 0) -> str:
        sources = [self.parts[part % len(self.parts)].columns, self.columns] if self.parts else [self.columns]
        return next((self.headers[columns[name]] for columns in sources if name in columns), name)

    def moved(self, places: dict[int, int], header_line: int, headers: list[str]) -> "Mapping":
        """The same reading for a file whose columns stand elsewhere. Raises KeyError if one that it uses is gone."""

        def at(columns: dict[str, int]) -> dict[str, int]:
            return {name: places[index] for name, index in columns.items()}

        changes = {
            "header_line": header_line,
            "headers": headers,
            "columns": at(self.columns),
            "further": {name: [places[index] for index in indexes] for name, indexes in self.further.items()},
            "parts": [part.model_dump() | {"columns": at(part.columns)} for part in self.parts],
            "rules": [
                rule.model_dump() | {"column": places[rule.column], "copy_from": at(rule.copy_from)}
                for rule in self.rules
            ],
        }
        return Mapping.model_validate(self.model_dump() | changes)
