"""Picks a file's records out of its lines. Titles, totals and repeated headers are set aside, and listed."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from aca_core.intake.reading.columns import PERSON, Holds, Schema, header_form
from aca_core.intake.reading.contents import is_nothing, moment_in
from aca_core.intake.reading.headings import said_in
from aca_core.intake.reading.limits import Line, Unreadable
from aca_core.intake.reading.mapping import Mapping, Part, tidy

_SURE_TOTAL = (
    r"\W*(?:(?:grand|sub|report|payroll|employee|company|department|dept|overall|week(?:ly)?(?: \d+)?|daily|day|"
    r"(?:pay )?period|month(?:ly)?)[- ]?)?totals?"
    r"(?: (?:for|of|hours|hrs|amount|rows|records|employees)\b.*| ?[:=-].*| \(.*\))?\W*"
)
_TOTAL = re.compile(rf"{_SURE_TOTAL}|sum(?:mary|me)?:?|sum of .*|.+ (?:sub-?)?totals?:?", re.IGNORECASE)
_ONLY_A_TOTAL = re.compile(_SURE_TOTAL, re.IGNORECASE)
_FOOTNOTE = re.compile(
    r"(?:[!*]|#(?!\w*\d)|//).*|[^\w]+|_+|```\w*|\(?\d+ (?:rows?|records?)\b.*|"
    r"(?:page|printed|generated|exported|created|run|report|end of|source|notes?"
    r"|confidential|(?:record|row) count)\b.*",
    re.IGNORECASE,
)
_HAS_DIGIT = re.compile(r"\d").search
LISTED = 200
NOTHING_CARRIED: dict[str, str] = {}


class Record(NamedTuple):
    line: int
    part: int
    cells: list[str]
    carried: dict[str, str]  # values that are not in the line's mapped cells: from its part, or from other lines


class SignsOfData(NamedTuple):
    after_line: int
    person: list[int]  # columns, of which one must be filled
    dated: list[int]  # columns, of which one must hold a digit


@dataclass
class Skipped:
    count: int = 0
    lines: list[tuple[int, str]] = field(default_factory=list)  # the first few, each with what it was taken for

    def add(self, number: int, what: str) -> None:
        self.count += 1
        if len(self.lines) < LISTED:
            self.lines.append((number, what))


def is_furniture(cells: list[str], headers: list[str]) -> str:
    """What a line is, if it is not data."""
    filled = [text for text in map(tidy, cells) if text]
    if not filled:
        return "blank"
    if _forms(filled) == _forms(headers):
        return "repeated header"
    if _TOTAL.fullmatch(filled[0][:200]):
        return "total"
    if all(_FOOTNOTE.fullmatch(text) for text in filled) or filled[0].startswith("!"):
        return "note"
    if len(filled[0].split()) > 1 and _FOOTNOTE.fullmatch(filled[0]) and 2 * len(filled) <= len(headers):
        return "note"
    if len(filled) == 1 and len(headers) > 1 and (len(filled[0].split()) > 3 or ": " in filled[0]):
        # A row in another separator is one long cell too, and it must not be lost.
        uncut = _HAS_DIGIT(filled[0]) and max(map(filled[0].count, ",;\t|")) >= max(len(headers) // 2, 2)
        return "" if uncut else "note"
    return ""


def _forms(cells: list[str]) -> list[str]:
    return [header_form(cell) for cell in cells if cell]


class RecordFinder:
    def __init__(self, mapping: Mapping, schema: Schema) -> None:
        self.mapping, self.schema = mapping, schema
        self.skipped = Skipped()

        def holding(*kinds: Holds) -> list[str]:
            return [name for name in schema.by_name if schema.by_name[name].holds in kinds and name in mapping.columns]

        self._continuing = {column.name for column in schema.columns if column.continues}
        self._dated = [name for name in holding(Holds.DATE, Holds.CLOCK) if name not in self._continuing]
        self._dated += mapping.columns.keys() & {"date_without_year"}
        self._numeric = {column.name for column in schema.columns if column.holds in (Holds.DURATION, Holds.NUMBER)}
        self._person = [name for name in PERSON if name in mapping.columns]
        self._particular = [name for name in holding(Holds.CLOCK, Holds.CODE) if name not in PERSON]
        self._expanding = {name: how for name in mapping.fields if (how := schema.by_name[name].expands)}
        self._titles = [(1, mapping.header_line), *mapping.titles]
        self._above: dict[str, str] = {}
        self._heading: dict[str, str] = {}
        self._heading_is_used = True
        self._found: list[Record] = []

    def records(self, blocks: Iterable[list[Line]]) -> Iterator[list[Record]]:
        """The records, some at a time."""
        yield from map(self.take, blocks)
        yield self.rest()

    def take(self, lines: Iterable[Line]) -> list[Record]:
        """The records so far. The last line's are held back, since the next line may add to them."""
        for number, cells in lines:
            self._take(number, cells)
        keep = len(self._found)
        while keep and self._found[keep - 1].line == self._found[-1].line:
            keep -= 1
        ready, self._found = self._found[:keep], self._found[keep:]
        return ready

    def rest(self) -> list[Record]:
        return self._found

    def signs_of_data(self) -> SignsOfData | None:
        """What shows that a line is one record with nothing carried. None where no line can be taken so simply."""
        mapping = self.mapping
        if mapping.parts or mapping.fill_down or mapping.headings or self._expanding:
            return None
        if "skip" in mapping.ruled | mapping.fields or not (self._person and self._dated):
            return None
        person, dated = ([mapping.columns[name] for name in names] for names in (self._person, self._dated))
        return SignsOfData(self._titles[-1][1], person, dated)

    def _is_header(self, cells: list[str]) -> bool:
        return cells[:1] == self.mapping.headers[:1] and _forms(cells) == _forms(self.mapping.headers)

    def _take(self, number: int, cells: list[str]) -> None:
        mapping = self.mapping
        if any(first <= number <= header for first, header in self._titles):
            self._note_heading(cells)
            if number != mapping.header_line and any(map(tidy, cells)):
                self.skipped.add(number, "title")
            return
        values = mapping.values(cells)
        named = not self._person or any(map(values.get, self._person))
        if not named and self._continue(values):
            self.skipped.add(number, f"part of line {self._found[-1].line}")
        elif what := self._furniture(number, cells, values, named):
            if what != "blank":
                self.skipped.add(number, what)
            if what == "total":
                self._above = {}
        else:
            carried = self._heading if named or not mapping.fill_down else self._heading | self._above
            if named and mapping.fill_down:
                self._above = {name: values[name] for name in self._person}
            self._heading_is_used = True
            self._found += self._split(number, cells, values, carried)

    def _note_heading(self, cells: list[str]) -> bool:
        wanted = self.mapping.headings
        said = {name: text for name, text in said_in(cells, self.schema).items() if name in wanted} if wanted else {}
        if not said.keys().isdisjoint(PERSON) and self._heading_is_used:
            # Nothing about the person before may linger.
            self._heading, self._heading_is_used = self._heading | {n: "" for n in PERSON if n in wanted}, False
        self._heading = self._heading | said
        return bool(said)

    def _furniture(self, number: int, cells: list[str], values: dict[str, str], named: bool) -> str:
        if values.get("skip"):
            return values["skip"]
        if self._is_header(cells):
            return "repeated header"
        if self.mapping.headings and _forms(cells) != _forms(self.mapping.headers) and self._note_heading(cells):
            return "heading"
        dated = any(_HAS_DIGIT(values[name]) for name in self._dated)
        if "otal" in " ".join(cells).lower() and self._is_total(cells, values, named and dated):
            return "total"
        if named and dated and self._person:
            return ""
        if what := is_furniture(cells, self.mapping.headers):
            return what
        self._refuse_another_header(number, cells)
        if not named and number == self.mapping.header_line + 1 and not _HAS_DIGIT("".join(cells)):
            return "part of the header"
        if dated or any(values.get(name) for name in self._numeric) or self._parts_in(cells):
            return "total" if not named and self.mapping.fill_down and not self._above and not dated else ""
        if self.mapping.headings and 2 * len(cells) < len(self.mapping.headers):
            return "title"
        return "sub-row with no time" if not named and self.mapping.fill_down else ""

    def _is_total(self, cells: list[str], values: dict[str, str], like_data: bool) -> bool:
        particular = [values[name] for name in self._particular if values[name]]
        if any(_ONLY_A_TOTAL.fullmatch(text[:200]) for text in (*map(values.__getitem__, self._person), *particular)):
            return True
        if like_data:
            ours = (*map(values.__getitem__, self._dated), *map(values.__getitem__, self._person))
            if any(_TOTAL.fullmatch(text[:200]) and not moment_in(text).day for text in ours):
                return True
            # A client or a job may be called anything, so a subtotal must also follow its person's rows, and have
            # no punch or code of its own.
            before = self.mapping.values(self._found[-1].cells) if self._found else {}
            follows = all(before.get(name) == values[name] for name in self._person)
            return follows and not particular and any(_ONLY_A_TOTAL.fullmatch(tidy(cell)[:200]) for cell in cells)
        named = any(map(values.get, self._person))
        pattern = _ONLY_A_TOTAL if named else _TOTAL
        return any(_TOTAL.fullmatch(values[name][:200]) for name in (*self._person, *self._dated)) or (
            not (named and particular) and any(pattern.fullmatch(tidy(cell)[:200]) for cell in cells)
        )

    def _refuse_another_header(self, number: int, cells: list[str]) -> None:
        """Two exports joined in one file may have their columns in another order."""
        own = [header_form(header) for header in self.mapping.headers]
        forms = [header_form(cell) for cell in cells]
        moved = [form for at, form in enumerate(forms) if form and form in own and own[at : at + 1] != [form]]
        if moved and 5 * len(set(forms) & set(own) - {""}) >= 4 * len(set(own) - {""}):
            raise Unreadable(f"Line {number} starts a table with other columns. Put each table in a file of its own.")

    def _continue(self, values: dict[str, str]) -> bool:
        given = {name for name in self.mapping.columns if values[name]}
        if not self._found or not given or not given <= self._continuing:
            return False
        last = self._found[-1]
        before = self.mapping.values(last.cells) | last.carried
        joined = {name: f"{before.get(name, '')}\n{values[name]}" for name in self._continuing.intersection(values)}
        self._found[-1] = last._replace(carried=last.carried | joined)
        return True

    def _parts_in(self, cells: list[str]) -> list[tuple[int, dict[str, str]]]:
        parts = self.mapping.parts
        found = [(at, _part_values(part, cells)) for at, part in enumerate(parts)]
        found = [(at, values) for at, values in found if self._has_data(parts[at], values)]
        found = [each for each in found if not parts[each[0]].last_resort] or found
        best = min((parts[at].choice for at, _ in found if parts[at].choice), default=0)
        return [(at, values) for at, values in found if parts[at].choice in (0, best)]

    def _has_data(self, part: Part, values: dict[str, str]) -> bool:
        if part.choice == 1 and not part.columns.keys().isdisjoint(self.schema.repeats):
            return any(values.get(name) for name in self.schema.repeats)
        amounts = [name for name in part.columns if name in self._numeric or name in self._expanding]
        return any(not is_nothing(values[name]) for name in amounts) if amounts else any(map(values.get, part.columns))

    def _split(self, number: int, cells: list[str], values: dict[str, str], carried: dict[str, str]) -> list[Record]:
        parts = self.mapping.parts
        found = (self._parts_in(cells) or [(0, _part_values(parts[0], cells))]) if parts else [(0, {})]
        records = []
        for at, own in found:
            pieces = [carried | self.mapping.signed(own)]
            for name, expand in self._expanding.items():
                if text := (values | pieces[0]).get(name):
                    pieces = [piece | more for piece in pieces for more in expand(text)[:24]]
            records += [Record(number, at + turn * max(len(parts), 1), cells, each) for turn, each in enumerate(pieces)]
        if len(records) > 1 and self.schema.repeats:
            _note_first_start(records, self.schema.repeats[0])
        return records


def _note_first_start(records: list[Record], name: str) -> None:
    """A line's second pair of punches may begin after midnight, which only its first pair can show."""
    starts = [record.carried for record in records if record.carried.get(name) and "date" not in record.carried]
    for later in starts[1:]:
        later["first_start"] = starts[0][name]


def _part_values(part: Part, cells: list[str]) -> dict[str, str]:
    return part.constants | {name: tidy(cells[at]) if at < len(cells) else "" for name, at in part.columns.items()}
