"""What a file looks like, and how far it strays from what its source sent before."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

import polars as pl
from pydantic import BaseModel

from aca_core.intake.reading.columns import SECRET_HEADER, Schema, header_form
from aca_core.intake.reading.contents import either_way, moment_in
from aca_core.intake.reading.grids import BETWEEN, tally, texts_of, tidied
from aca_core.intake.reading.mapping import Mapping, column_of
from aca_core.intake.reading.numbers import read_duration, read_number

TOLERANCE_PERCENT = 2
CODES = ("pay_code", "deduction_code", "code")
MOST_SHAPES = 200
_ROWS_FOR_CONTENTS = 2000


class Shape(BaseModel):
    rows: int
    example: str


class Difference(BaseModel):
    what: str
    before: str
    now: str
    sentence: str


class Profile(BaseModel):
    headers: list[str] = []
    rows: int = 0
    shapes: dict[str, dict[str, Shape]] = {}  # for each code column, by Lookback's name for it
    contents: dict[str, str] = {}  # what most cells under each header are
    day_first: bool | None = None  # where the file has shown it
    differences: list[Difference] = []
    accepted: bool = False
    baseline_since: str = ""  # when it became its source's baseline, if it did


@lru_cache(4096)
def shape_of(code: str) -> str:
    """`MED` is `A`, `401K` is `9A` and `MED_V2` is `A_A9`. Case, length and spaces between words do not matter."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+(?: [^\W\d_]+)*", "A", code[:60]))


def _content_of(text: str) -> str:
    if either_way(read_number, text) is not None:
        # A date written as 20250314 is still a date, and 8:30 hours are still a number.
        return "dates" if len(text) == 8 and moment_in(text).day else "numbers"
    moment = moment_in(text)
    if moment.day:
        return "dates"
    if either_way(read_duration, text) is not None:
        return "numbers"
    return "times of day" if moment.clock else "text"


class Profiler:
    def __init__(self, mapping: Mapping, schema: Schema) -> None:
        self._mapping, self._rows = mapping, 0
        self._codes = {name: mapping.indexes(name) for name in CODES if name in schema.by_name}
        self._shapes: dict[str, dict[str, Shape]] = defaultdict(dict)
        self._first: list[list[str]] = []

    def add(self, rows: Sequence[list[str]]) -> None:
        self.add_grid(texts_of(rows).str.split(BETWEEN))

    def add_grid(self, grid: pl.Series) -> None:
        self._rows += len(grid)
        self._first += grid.head(_ROWS_FOR_CONTENTS - len(self._first)).to_list()
        for name, indexes in self._codes.items():
            codes = pl.concat([pl.Series(dtype=pl.String), *(tidied(grid, index) for index in indexes)])
            for code, count in tally(codes.filter(codes != "")):
                shapes = self._shapes[name]
                shape = shape_of(code) if len(shapes) < MOST_SHAPES or shape_of(code) in shapes else "…"
                shapes.setdefault(shape, Shape(rows=0, example=code[:60])).rows += count

    def profile(self) -> Profile:
        headers = self._mapping.headers
        shown = [at for at, header in enumerate(headers) if header and not SECRET_HEADER.fullmatch(header_form(header))]
        contents = {headers[at]: holds for at in shown if (holds := _mostly_holds(column_of(self._first, at)))}
        return Profile(headers=headers, rows=self._rows, shapes=self._shapes, contents=contents)


def _mostly_holds(cells: list[str]) -> str:
    kinds: Counter[str] = Counter()
    for text, count in Counter(filter(None, cells)).most_common(100):
        kinds[_content_of(text)] += count
    return next((kind for kind, count in kinds.items() if 5 * count > 4 * kinds.total()), "")


def _strays(count: int, among: int) -> bool:
    return count * 100 > among * TOLERANCE_PERCENT


def _listed(texts: Sequence[str]) -> str:
    return ", ".join(f"“{text[:60]}”" for text in texts[:5]) + (f" and {len(texts) - 5} more" if len(texts) > 5 else "")


def new_shapes(baseline: Profile, profile: Profile, name: str) -> list[Shape]:
    known = baseline.shapes.get(name)
    return [shape for form, shape in profile.shapes.get(name, {}).items() if known and form not in known]


def differences(baseline: Profile, profile: Profile, schema: Schema) -> Iterator[Difference]:
    """Each way in which the file strays by more than the tolerance. Columns may change places, with their headers."""
    before, now = ({header_form(text): text for text in each.headers} for each in (baseline, profile))
    gone, added = (
        [before[form] for form in before if form not in now],
        [now[form] for form in now if form not in before],
    )
    old, new = len(baseline.headers), len(profile.headers)
    if _strays(abs(new - old), old):
        yield Difference(what="Columns", before=str(old), now=str(new), sentence=f"It has {new} columns, not {old}.")
    if _strays(max(len(gone), len(added)), old):
        said = [f"{_listed(texts)} {how}." for texts, how in ((gone, "went missing"), (added, "appeared")) if texts]
        yield Difference(what="Headers", before=_listed(gone), now=_listed(added), sentence=" ".join(said))
    for name in profile.shapes:
        strange = new_shapes(baseline, profile, name)
        if _strays(count := sum(shape.rows for shape in strange), profile.rows):
            label, examples = schema.by_name[name].label, _listed([shape.example for shape in strange])
            yield Difference(
                what=f"Shape of the {label.lower()}",
                before=_listed([shape.example for shape in baseline.shapes[name].values()]),
                now=f"{examples}, on {count:,} of {profile.rows:,} rows",
                sentence=f"{count:,} of {profile.rows:,} rows have codes of a new shape, such as {examples}.",
            )
    held = [
        (now[form], baseline.contents.get(before[form]), profile.contents.get(now[form]))
        for form in now
        if form in before
    ]
    shifted = [(header, was, holds) for header, was, holds in held if was and holds and was != holds]
    for header, was, holds in shifted:
        # One note or id that happens to be a number is no shift. A shift moves at least two columns, or a date.
        if len(shifted) > 1 or "dates" in (was, holds):
            sentence = f"“{header[:60]}” holds {holds}, not {was}, so the columns may have shifted."
            yield Difference(what=f"Cells under “{header[:60]}”", before=was, now=holds, sentence=sentence)


def widened(baseline: Profile, profile: Profile) -> Profile:
    """The baseline once a drift is accepted: the new columns, and both the old and the new shapes of code."""
    shapes = {
        name: baseline.shapes.get(name, {}) | profile.shapes.get(name, {}) for name in baseline.shapes | profile.shapes
    }
    return profile.model_copy(update={"shapes": shapes})
