"""A chunk's lines, and how they wait in the database between being split and being judged."""

import marshal
import zlib
from collections.abc import Iterator, Sequence
from typing import Any, overload

import orjson
import polars as pl
from django.conf import settings

from aca_core import bulk, frames
from aca_core.intake.kinds import Kind
from aca_core.intake.models import Batch, Piece
from aca_core.intake.reading import plain
from aca_core.intake.reading.grids import BETWEEN, CELLS, tidied
from aca_core.intake.reading.mapping import Mapping
from aca_core.intake.reading.records import NOTHING_CARRIED, Record
from aca_core.workforce.directory import LONGEST_KEY

BYTES_IN_MEMORY = 8 * 1024**2
_ROUNDS = 16  # of dealing, so that chunks come out nearly equal
IDENTITY = {"key": pl.String, "employee_id": pl.Int64, "matched_by": pl.String}
# line, part, cells, carried, key, employee_id, matched_by
PackedLine = tuple[int, int, list[str], dict[str, str], str, int | None, str]


class Lines(Sequence[PackedLine]):
    """Held column by column, and unpacked only for those who ask for them one by one."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self.frame = frame

    @classmethod
    def of(cls, lines: Sequence[PackedLine]) -> "Lines":
        if isinstance(lines, Lines):
            return lines
        records = plain.frame_of([Record(*line[:4]) for line in lines])
        return cls(records.hstack(frames.of_rows([line[4:] for line in lines], IDENTITY)))

    def __len__(self) -> int:
        return self.frame.height

    def __iter__(self) -> Iterator[PackedLine]:
        for line, part, text, carried, key, who, by in self.frame.select(*plain.RECORD, *IDENTITY).iter_rows():
            yield line, part, text.split(BETWEEN), orjson.loads(carried) if carried else NOTHING_CARRIED, key, who, by

    @overload
    def __getitem__(self, at: int) -> PackedLine: ...
    @overload
    def __getitem__(self, at: slice) -> "Lines": ...
    def __getitem__(self, at: int | slice) -> Any:
        return Lines(self.frame[at]) if isinstance(at, slice) else next(iter(Lines(self.frame[[at]])))

    def where(self, test: pl.Expr | pl.Series) -> "Lines":
        return Lines(self.frame.filter(test))

    def are_sound(self, mapping: Mapping) -> pl.Series:
        """Which lines fit under the headers, and name one person beyond doubt."""
        return self.frame.select(
            pl.col("employee_id").is_not_null()
            & (pl.col("matched_by") != "other_name")
            & pl.col("key").str.len_chars().is_between(1, LONGEST_KEY)
            & (pl.col("cells").list.len() <= len(mapping.headers))
        ).to_series()

    def values(self, mapping: Mapping) -> dict[str, pl.Series]:
        """What `source_rows` gives each line as its values, by name. A value that a line lacks is empty."""
        if mapping.rules or mapping.further or mapping.negated or (self.frame["carried"] != "").any():
            lines = list(self)
            mapped = mapping.values_of_all([line[2] for line in lines])
            rows = [values | line[3] for line, values in zip(lines, mapped, strict=True)]
            return {name: pl.Series([row.get(name, "") for row in rows]) for name in set().union(*rows)}
        found = {name: tidied(self.frame["cells"], index) for name, index in mapping.columns.items()}
        return found | {
            name: found.get(name, self.blank()).replace("", text) for name, text in mapping.constants.items()
        }

    def blank(self) -> pl.Series:
        return pl.repeat("", len(self), eager=True)


def _chunks_for(size: int) -> int:
    """Each chunk has a fixed cost, so they grow to three times the usual size once there are enough to share out."""
    usual = -(-size // settings.CHUNK_BYTES)
    return usual if usual <= 8 else max(-(-usual // 12) * 4, 8)


class Pieces:
    """Shares lines out among chunks, so that each holds all the lines of its people.

    People are dealt in runs of neighbouring ids, so that workers seldom write to the same page of an index.
    """

    def __init__(self, batch: Batch, kind: Kind) -> None:
        self._batch_id, self.rows = batch.pk, 0
        self._chunks = _chunks_for(batch.size) if kind.schema.about_people else 1
        self._waiting: list[pl.DataFrame] = []
        self._neighbours = 0  # It is settled by the first lines, and must not change after.
        self.used: set[int] = set()

    def add(self, lines: pl.DataFrame) -> None:
        self._waiting.append(lines.drop("cells"))
        self.rows += lines.height
        if sum(each.estimated_size() for each in self._waiting) >= BYTES_IN_MEMORY:
            self.store()

    def store(self) -> None:
        if not self._waiting:
            return
        lines = pl.concat(self._waiting)
        self._neighbours = self._neighbours or max(lines["employee_id"].n_unique() // (self._chunks * _ROUNDS), 1)
        lines = lines.with_columns(chunk=pl.coalesce(pl.col("employee_id") // self._neighbours, "line") % self._chunks)
        shares = lines.partition_by("chunk", include_key=False, as_dict=True)
        rows = ((self._batch_id, chunk, frames.packed(share)) for (chunk,), share in shares.items())
        bulk.copy_binary(Piece._meta.db_table, {"batch_id": "int8", "chunk": "int4", "payload": "bytea"}, rows)
        self.used.update(chunk for (chunk,) in shares)
        self._waiting.clear()


def take(batch: Batch, chunk: int) -> Lines:
    """The chunk's lines. Its pieces are gone once the transaction commits."""
    query = "DELETE FROM intake_piece WHERE batch_id = %s AND chunk = %s RETURNING payload"
    shares = [_unpacked(payload) for payload in bulk.payloads(query, (batch.pk, chunk))]
    return Lines(pl.concat(shares, rechunk=True).with_columns(CELLS)) if shares else Lines.of([])


def _unpacked(payload: bytes) -> pl.DataFrame:
    """A batch that was split before an upgrade has its pieces as compressed, marshalled lines."""
    if frames.is_packed(payload):
        return frames.unpacked(payload)
    lines = [line for share in marshal.loads(zlib.decompress(payload)) for line in marshal.loads(share)]
    return Lines.of(lines).frame.drop("cells")
