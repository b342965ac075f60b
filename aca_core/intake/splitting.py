"""Streams a file into chunks, so that each holds all the rows of its people."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from itertools import chain
from operator import itemgetter

import polars as pl

from aca_core import frames
from aca_core.intake import drift, originals, pieces
from aca_core.intake.identity import Identifier
from aca_core.intake.kinds import KINDS, Kind
from aca_core.intake.models import Batch
from aca_core.intake.outcomes import SourceRow
from aca_core.intake.pieces import PackedLine as PackedLine
from aca_core.intake.reading import grids, plain
from aca_core.intake.reading.columns import SECRET_HEADER, Holds, header_form
from aca_core.intake.reading.conventions import Evidence
from aca_core.intake.reading.limits import Line, Unclear, Unreadable
from aca_core.intake.reading.mapping import Mapping, tidy
from aca_core.intake.reading.profiles import Profiler
from aca_core.intake.reading.recognition import Recognition, recognise, table_for
from aca_core.intake.reading.records import RecordFinder, is_furniture
from aca_core.intake.reading.tables import Table, checked_frames, open_tables
from aca_core.workforce import ssn

_MAY_HOLD_AN_SSN = re.compile(r"\d{3}-\d\d-\d{4}")
_SEAL = "ssn1:"
take_lines = pieces.take


@contextmanager
def opened(batch: Batch) -> Iterator[Sequence[Table]]:
    with originals.on_disk(batch.sha256) as path:
        yield open_tables(path)


def examine(
    batch: Batch, tables: Sequence[Table], sheets: Sequence[str] = (), header_line: int | None = None
) -> Recognition:
    saved = batch.source.mappings.get(batch.kind) if batch.source else None
    return recognise(
        tables, KINDS[batch.kind].schema, Mapping.model_validate(saved) if saved else None, sheets, header_line
    )


def _reading(batch: Batch, kind: Kind, tables: Sequence[Table]) -> tuple[Table, Mapping]:
    if batch.mapped_by_hand:
        return table_for(tables, batch.mapping), batch.mapping.model_copy(deep=True)
    found = examine(batch, tables)
    if not found.sample:
        raise Unreadable("The file has a header but no data rows. Export it again and check its date range.")
    if found.doubts:
        profiler, lines = Profiler(found.mapping, kind.schema), sealed(found.sample, found.mapping, kind)
        profiler.add([cells for _, cells in lines if not is_furniture(cells, found.mapping.headers)])
        drifted = drift.compare(batch, profiler.profile(), whole_file=False) if batch.source else ""
        raise Unclear(" ".join([drifted, *found.doubts]).strip())
    return found.table, found.mapping


def _secret_columns(mapping: Mapping, kind: Kind) -> set[int]:
    named = {index for index, header in enumerate(mapping.headers) if SECRET_HEADER.fullmatch(header_form(header))}
    return named.union(*(mapping.indexes(each.name) for each in kind.schema.columns if each.holds == Holds.SECRET))


def _sealed_frame(lines: pl.DataFrame, mapping: Mapping, kind: Kind) -> pl.DataFrame:
    if _secret_columns(mapping, kind) or lines["text"].str.contains(f"{_MAY_HOLD_AN_SSN.pattern}|{_SEAL}").any():
        return grids.frame_of(sealed(grids.lines_in(lines), mapping, kind)).with_columns(grids.CELLS)
    return lines


def sealed(block: list[Line], mapping: Mapping, kind: Kind) -> list[Line]:
    """Seals SSNs before anything is stored: those in their own column, and any that turn up elsewhere."""
    secret = _secret_columns(mapping, kind)
    text = "\t".join(chain.from_iterable(map(itemgetter(1), block)))
    elsewhere = ssn.LOOKS_LIKE_ONE.search(text)
    if not secret and not elsewhere and _SEAL not in text:
        return block

    def kept(index: int, cell: str) -> str:
        if index in secret and any(map(str.isdigit, cell)):
            return ssn.seal(tidy(cell))
        # A cell that only looks sealed is sealed too, or showing it would fail.
        return (
            ssn.seal(cell) if ssn.is_sealed(cell.strip()) or (elsewhere and ssn.LOOKS_LIKE_ONE.search(cell)) else cell
        )

    return [
        (number, cells if number == mapping.header_line else [kept(index, cell) for index, cell in enumerate(cells)])
        for number, cells in block
    ]


def split(batch: Batch, kind: Kind) -> list[int]:
    """Stores the pieces, sets the batch's reading, profile and row count, and returns the chunks' numbers.

    Raises Unreadable or Unclear.
    """
    with opened(batch) as tables:
        table, mapping = _reading(batch, kind, tables)
        profiler = Profiler(mapping, kind.schema)
        finder, evidence = RecordFinder(mapping, kind.schema), Evidence(mapping, kind.schema)
        identifier, shares = Identifier(batch, kind), pieces.Pieces(batch, kind)
        lines = (_sealed_frame(each, mapping, kind) for each in checked_frames(table))
        for records in frames.made_ahead(plain.record_frames(finder, lines)):
            evidence.add_frame(records)
            if batch.source:
                profiler.add_grid(records["cells"])
            shares.add(records.hstack(identifier.identify_frame(records, mapping)))
    shares.store()
    if not shares.rows:
        raise Unreadable("The file has no data rows, only titles or totals. Export it again and check its date range.")
    evidence.settle(drift.usual_order(batch))
    if batch.source:
        profile = profiler.profile()
        profile.day_first = mapping.day_first if evidence.shows_order else None
        if drifted := drift.compare(batch, profile):
            raise Unclear(drifted)
    batch.reading, batch.skipped = mapping.model_dump(), asdict(finder.skipped)
    batch.rows, batch.chunks = shares.rows, len(shares.used)
    return sorted(shares.used)


def source_rows(batch: Batch, lines: Sequence[PackedLine]) -> list[SourceRow]:
    lines = list(lines)
    today = batch.uploaded_at.astimezone(batch.employer.zone).date()
    mapped = batch.mapping.values_of_all([line[2] for line in lines])
    return [
        SourceRow(*line, values | line[3] if line[3] else values, today)
        for line, values in zip(lines, mapped, strict=True)
    ]
