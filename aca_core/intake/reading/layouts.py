"""Vendor layouts, loaded from `intake/layouts/*.toml`."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict

from aca_core.intake.reading.columns import Schema, header_form
from aca_core.intake.reading.contents import dates_across
from aca_core.intake.reading.mapping import Mapping, Part, Rule


class LayoutRule(BaseModel):
    model_config = ConfigDict(extra="forbid")

    column: str
    matches: str
    set: dict[str, str] = {}
    fill: dict[str, str] = {}


class Layout(BaseModel):
    """In `columns` and `parts` a value is a header, or a constant after `=`. A header the file lacks is passed over."""

    model_config = ConfigDict(extra="forbid")

    name: str
    kind: str
    known_from: Literal["a real export", "a sample file", "documentation"]
    requires: list[str] = []
    headerless: list[str] = []  # names for the columns of a file that has no header
    line_pattern: str = ""  # what such a file's lines look like, with cells joined by tabs
    cut: str = ""  # or, if they are of fixed width, a pattern with a group for each cell
    grid_cell: str = ""  # for a grid with a date above each column: what its cells look like
    columns: dict[str, str]
    parts: list[dict[str, str]] = []  # a header that the file repeats gives a part for each time
    coded: str = ""  # a pattern for headers that are a code, which is its first group
    rules: list[LayoutRule] = []
    fill_down: bool = False
    assumptions: list[str] = []

    def has_header(self, forms: list[str]) -> bool:
        return bool(self.requires) and {header_form(header) for header in self.requires} <= set(forms)

    def has_line(self, cells: list[str]) -> bool:
        if self.cut:
            return len(cells) == 1 and bool(re.fullmatch(self.cut, cells[0]))
        return bool(self.line_pattern and re.fullmatch(self.line_pattern, "\t".join(cell.strip() for cell in cells)))

    def has_grid(self, headers: list[str], rows: list[list[str]]) -> bool:
        days = dates_across(headers) if self.grid_cell else []
        return any(re.search(self.grid_cell, row[index]) for index in days for row in rows if index < len(row))

    def mapping(self, schema: Schema, header_line: int, headers: list[str]) -> Mapping:
        forms = [header_form(header) for header in headers]

        def places(header: str) -> list[int]:
            if header.startswith("@"):  # a column by its number
                return [int(header[1:]) - 1]
            return [index for index, form in enumerate(forms) if form == header_form(header)]

        def located(spec: dict[str, str], turn: int = 0) -> Part:
            named = {name: places(text)[turn:] for name, text in spec.items() if not text.startswith("=")}
            return Part(
                columns={name: found[0] for name, found in named.items() if found},
                constants={name: text[1:] for name, text in spec.items() if text.startswith("=")},
            )

        base, repeats = located(self.columns), max(map(forms.count, filter(None, forms)), default=1)
        parts = [part for spec in self.parts for turn in range(repeats) if (part := located(spec, turn)).columns]
        if self.grid_cell:
            parts = [Part(columns={"time_range": at}, constants={"date": headers[at]}) for at in dates_across(headers)]
        if self.coded and (spread := schema.spread):
            used = {index for part in (base, *parts) for index in part.columns.values()}
            parts += [
                Part(columns={spread.value: index}, constants={spread.code: found[1]})
                for index, header in enumerate(headers)
                if index not in used and (found := re.fullmatch(self.coded, header, re.IGNORECASE))
            ]
        return Mapping(
            layout=self.name,
            cut=self.cut,
            header_line=header_line,
            headers=headers,
            columns=base.columns,
            constants=base.constants,
            parts=parts,
            rules=[
                Rule.model_validate(rule.model_dump() | {"column": index})
                for rule in self.rules
                for index in places(rule.column)[:1]
            ],
            fill_down=self.fill_down,
            assumptions=list(self.assumptions),
        )


@cache
def all_layouts() -> list[Layout]:
    """The most demanding first, so that a near-twin of a simpler layout is not taken for it."""
    paths = sorted((Path(__file__).parent.parent / "layouts").glob("*.toml"))
    found = [Layout(**entry) for path in paths for entry in tomllib.loads(path.read_text(encoding="utf-8"))["layout"]]
    return sorted(found, key=lambda layout: -len(layout.requires))
