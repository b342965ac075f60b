"""Work on many rows at once, column by column."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import orjson
import polars as pl

from aca_core.ledger import hashing

Types = Mapping[str, Any]
INSTANT = pl.Datetime("us", "UTC")
_ASKED_AT_ONCE = 10_000


def of_rows(rows: Iterable[Sequence[Any]], types: Types) -> pl.DataFrame:
    columns = list(zip(*rows, strict=True)) or [()] * len(types)
    return pl.DataFrame([_series(name, each, types[name]) for name, each in zip(types, columns, strict=True)])


def _series(name: str, values: Sequence[Any], dtype: Any) -> pl.Series:
    if dtype == pl.List(pl.Int64) and values:  # Lists are taken in sooner as text.
        return pl.Series(name, list(map(orjson.dumps, values)), pl.Binary).cast(pl.String).str.json_decode(dtype)
    return pl.Series(name, values, dtype)


class Memory:
    """Looks values up by whole rows, and asks `find` only about rows that it has not met. None gives nulls."""

    def __init__(self, find: Callable[[list[Any]], Iterable[Sequence[Any] | None]], types: Types) -> None:
        self._find, self._types = find, types
        self._known: pl.DataFrame | None = None

    def of(self, given: pl.DataFrame) -> pl.DataFrame:
        keys = given.rename({name: f"key {at}" for at, name in enumerate(given.columns)})
        fresh, known, nothing = keys.unique(), self._known, (None,) * len(self._types)
        if known is not None:
            fresh = fresh.join(known, keys.columns, "anti", nulls_equal=True)
        if known is None or fresh.height:
            groups = list(fresh.iter_slices(_ASKED_AT_ONCE)) or [fresh]
            found = [of_rows([each or nothing for each in self._find(some.rows())], self._types) for some in groups]
            fresh = fresh.hstack(pl.concat(found, rechunk=True))
            known = self._known = fresh if known is None else pl.concat([known, fresh], rechunk=True)
        return keys.join(known, keys.columns, "left", nulls_equal=True, maintain_order="left").select(*self._types)


def each_distinct(given: pl.DataFrame, function: Callable[[Any], Sequence[Any] | None], **types: Any) -> pl.DataFrame:
    """The function's values for each row, calling it once for each distinct row."""
    return Memory(partial(map, function), types).of(given)


def made_ahead(frames: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Another thread makes each frame while the one before is in use. Making them must not touch the database."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, frames, None)
        while (frame := coming.result()) is not None:
            coming = pool.submit(next, frames, None)
            yield frame


def hold_any(texts: pl.Series, characters: bytes) -> bool:
    """Whether any of these ASCII characters is in any text. One long search is far quicker than many short ones."""
    whole = texts.str.join("").cast(pl.Binary).item()
    return len(whole.translate(None, characters)) < len(whole)


def hashes(texts: pl.Series) -> pl.Series:
    """The SHA-256 of each."""
    return pl.Series(hashing.hashes(texts.cast(pl.Binary).to_list()), dtype=pl.Binary)


def packed(frame: pl.DataFrame) -> bytes:
    """An Arrow stream in its oldest and most widely read form."""
    return frame.write_ipc_stream(None, compression="lz4", compat_level=pl.CompatLevel.oldest()).getvalue()


def is_packed(payload: bytes) -> bool:
    return payload.startswith(b"\xff\xff\xff\xff")


def unpacked(payload: bytes) -> pl.DataFrame:
    return pl.read_ipc_stream(payload)


def csv_of(frame: pl.DataFrame) -> bytes:
    """For `COPY` in CSV format, which takes an empty text only in quotes."""
    return frame.write_csv(include_header=False, quote_style="necessary").encode()


def array_of(column: pl.Series) -> str:
    """Numbers or dates as one PostgreSQL array, which is sent far sooner than a list."""
    return f"{{{column.cast(pl.String).str.join(',').item()}}}"
