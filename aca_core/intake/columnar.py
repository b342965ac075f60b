"""Row format 1, written column by column. It gives the very bytes that `seals` gives row by row."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import orjson
import polars as pl

from aca_core import frames
from aca_core.intake.reading.grids import BETWEEN
from aca_core.intake.seals import Stored

_CONTROLS = bytes(range(1, 32))  # NUL stands only between cells.
_NEED_ESCAPING = b'"\\' + _CONTROLS
_ESCAPES = {character: orjson.dumps(character).decode()[1:-1] for character in ('"', "\\", *map(chr, range(32)))}
Pieces = list[str | pl.Series]  # to be joined: fixed texts, and columns of text
Shared = dict[str, str | int | None]
# How a row stands when it has not been quarantined, corrected or held back.
UNTOUCHED: Shared = {
    "reason": "",
    "fix": "",
    "directive": "",
    "decision_id": None,
    "cause": "",
    "field": "",
    "message": "",
}


def joined(pieces: Sequence[str | pl.Series]) -> pl.Series:
    columns = {str(at): piece for at, piece in enumerate(pieces) if not isinstance(piece, str)}
    template = "".join(
        piece.replace("{", "{{").replace("}", "}}") if isinstance(piece, str) else "{}" for piece in pieces
    )
    return pl.DataFrame(columns).select(pl.format(template, *columns)).to_series()


def _is_constant(column: pl.Series) -> bool:
    return not column.is_empty() and column.eq_missing(column[0]).all()


def _escaped(texts: pl.Series) -> pl.Series:
    return texts.str.replace_many(_ESCAPES) if frames.hold_any(texts, _NEED_ESCAPING + b"\0") else texts


def _instants(column: pl.Series) -> pl.Series:
    column = column.dt.replace_time_zone(None)
    whole = column.dt.strftime("%Y-%m-%dT%H:%M:%S+00:00")
    is_whole = column.dt.microsecond() == 0
    return whole if is_whole.all() else whole.zip_with(is_whole, column.dt.strftime("%Y-%m-%dT%H:%M:%S%.6f+00:00"))


def in_json(column: pl.Series) -> Pieces:
    """A list is spelt without its brackets."""
    pieces: Pieces
    if column.dtype == pl.String:
        pieces = ['"', _escaped(column), '"']
    elif column.dtype == pl.Binary:
        pieces = ['"\\\\x', column.bin.encode("hex"), '"']
    elif column.dtype == pl.Date:
        pieces = ['"', column.cast(pl.String), '"']
    elif column.dtype == pl.Datetime:
        pieces = ['"', _instants(column), '"']
    elif column.dtype == pl.List(pl.Int64):
        pieces = [column.cast(pl.List(pl.String)).list.join(",")]
    elif column.dtype.is_integer() or column.dtype == pl.Boolean:
        pieces = [column.cast(pl.String)]
    else:
        raise TypeError(f"{column.dtype} has no stored form.")
    return [joined(pieces).fill_null("null")] if column.has_nulls() else pieces


def _cells_in_json(texts: pl.Series) -> Pieces:
    """Cells are stored as JSON, so within a row's text they are escaped twice."""
    if not frames.hold_any(texts, _NEED_ESCAPING):
        return ['"[\\"', texts.str.replace_all(BETWEEN, '\\",\\"', literal=True), '\\"]"']
    return in_json(joined(['["', texts.str.replace_many(_ESCAPES | {BETWEEN: '","'}), '"]']))


class Columns:
    """Stored rows, held column by column. A value that they all share stands once.

    The frame comes from `Lines`, whose `text` gives the cells. A list may not be null.
    """

    def __init__(self, names: Sequence[str], frame: pl.DataFrame, shared: Shared) -> None:
        self.names, self.height = names, frame.height
        self._values: dict[str, Any] = frame.to_dict() | {"cells": frame["text"]} | shared
        self._spelt: dict[str, Pieces] = {"cells": _cells_in_json(frame["text"])}

    def __setitem__(self, name: str, column: pl.Series) -> None:
        self._values[name] = column
        self._spelt.pop(name, None)

    def __getitem__(self, name: str) -> pl.Series:
        value = self._values[name]
        return (value if isinstance(value, pl.Series) else pl.repeat(value, self.height, eager=True)).alias(name)

    def __iter__(self) -> Iterator[Stored]:
        columns = {name: self[name].to_list() for name in self.names}
        columns["cells"] = [orjson.dumps(text.split(BETWEEN)).decode() for text in columns["cells"]]
        return zip(*columns.values(), strict=True)

    def _pieces(self, item: str | Sequence[Any], brackets: tuple[str, str]) -> Pieces:
        if not isinstance(item, str):
            pieces = [piece for each in item for piece in (",", *self._pieces(each, brackets))]
            return ["[", *pieces[1:], "]"]
        value = self._values[item]
        if not isinstance(value, pl.Series):
            return [orjson.dumps(value).decode()]
        if item not in self._spelt:
            is_shared = value.dtype in (pl.String, pl.Int64) and _is_constant(value)
            self._spelt[item] = [orjson.dumps(value[0]).decode()] if is_shared else in_json(value)
        return [brackets[0], *self._spelt[item], brackets[1]] if value.dtype == pl.List else self._spelt[item]

    def hashed(self, *names: str | Sequence[str]) -> pl.Series:
        """The SHA-256 of these values as a JSON array. A sequence of names is an array within it."""
        return frames.hashes(joined(self._pieces(names, ("[", "]"))))

    def add_outcome(self, essence: str | Sequence[str]) -> None:
        """As `seals.share_of`."""
        self["outcome"] = self.hashed("key", "status", "reason", "notes", essence)

    def texts(self) -> pl.Series:
        """As `seals.texts_of`."""
        return joined(self._pieces(self.names, ('"{', '}"')))

    def hold_a_control(self) -> bool:
        """Asks each value, which is far quicker than searching the rows' texts among their backslashes."""
        values = [self._values[name] for name in self.names if not self._is_spelt_as_it_is(name)]
        texts = [each for each in values if isinstance(each, pl.Series) and each.dtype == pl.String]
        texts.append(pl.Series([each for each in values if isinstance(each, str)], dtype=pl.String))
        return any(frames.hold_any(each[:1] if _is_constant(each) else each, _CONTROLS) for each in texts)

    def _is_spelt_as_it_is(self, name: str) -> bool:
        return any(piece is self._values[name] for piece in self._spelt.get(name, ()))

    def entries(self, seals: Sequence[bytes]) -> pl.Series:
        """As `seals.entries_of`, given the hash of each row's text."""
        place = [each for name in ("batch_id", "line", "part", "status") for each in (self[name].cast(pl.String), " ")]
        in_hex = pl.Series(seals, dtype=pl.Binary).bin.encode("hex")
        return joined(["row/1 ", *place, self["reason"].replace("", "-"), " ", in_hex])


class Judged:
    """A chunk's rows, of which the ordinary ones are held column by column."""

    def __init__(self, names: Sequence[str], rows: Sequence[Stored], ordinary: Sequence[Columns] = ()) -> None:
        self.names, self.rows, self.ordinary = names, rows, [each for each in ordinary if each.height]

    def __iter__(self) -> Iterator[Stored]:
        return chain(self.rows, *self.ordinary)

    def __len__(self) -> int:
        return len(self.rows) + sum(each.height for each in self.ordinary)

    def select(self, types: Mapping[str, Any]) -> pl.DataFrame:
        """Some columns of all the rows."""
        places = [self.names.index(name) for name in types]
        others = frames.of_rows([[row[at] for at in places] for row in self.rows], types)
        return pl.concat(
            [others, *(pl.DataFrame([each[name].cast(types[name]) for name in types]) for each in self.ordinary)]
        )
