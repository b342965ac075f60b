"""Writes judged rows, each with its ledger entry, and keeps a batch's counts and manifest."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from datetime import date
from typing import Any

import polars as pl
from django.db.models import QuerySet

from aca_core import bulk
from aca_core.intake import seals, subtotals, tallies
from aca_core.intake.columnar import Columns, Judged
from aca_core.intake.kinds import Kind
from aca_core.intake.models import Batch, Decision
from aca_core.intake.outcomes import Outcome, SourceRow
from aca_core.intake.seals import Stored as Stored
from aca_core.ledger import book, hashing
from aca_core.ledger.book import Actor


def columns_of(kind: Kind) -> tuple[str, ...]:
    return seals.COLUMNS + kind.facts


def stored_form(batch: Batch, outcome: Outcome) -> Stored:
    return seals.stored_form(batch.pk, outcome)


def sealed_rows(batch: Batch, kind: Kind, **only: Any) -> Iterator[tuple[list[Stored], list[bytes]]]:
    """A batch's rows in order of line, some at a time, with the text that each one's seal is over."""
    columns = columns_of(kind)
    for rows in bulk.groups_of(
        2000, kind.rows(batch).filter(**only).order_by("line", "part").values_list(*columns).iterator(2000)
    ):
        yield rows, seals.texts_of(kind.model, columns, rows)


def write(batch: Batch, kind: Kind, rows: Iterable[Stored], actor: Actor | None = None) -> None:
    judged = as_judged(kind, rows)
    book.record("rows.judged", actor, batch.subject, batch.employer_id, rows=len(judged))
    for ordinary in judged.ordinary:
        _write_columns(kind, ordinary)
        kind.written_in_columns(batch, ordinary)
    if judged.rows:
        texts = seals.texts_of(kind.model, judged.names, judged.rows)
        with _copying(kind) as stream:
            stream.write(seals.as_csv(texts))
        book.record_outcomes(seals.entries_of(judged.rows, texts))
        kind.written(batch, [row[1:3] for row in judged.rows])


def as_judged(kind: Kind, rows: Iterable[Stored]) -> Judged:
    return rows if isinstance(rows, Judged) else Judged(columns_of(kind), list(rows))


def _write_columns(kind: Kind, rows: Columns) -> None:
    """A few hundred at a time are copied and hashed, while they are in the processor's cache."""
    texts, hashes = rows.texts(), []
    has_controls, encoded = rows.hold_a_control(), texts.cast(pl.Binary)
    with _copying(kind) as stream:
        for start in range(0, rows.height, 200):
            some = encoded.slice(start, 200).to_list()
            stream.write(seals.as_csv(some, has_controls))
            hashes += hashing.hashes(some)
    book.record_outcome_column(rows.entries(hashes))


def _copying(kind: Kind) -> AbstractContextManager[Any]:
    return bulk.copying(kind.model._meta.db_table, columns_of(kind), seals.CSV_OPTIONS)


def replace(batch: Batch, kind: Kind, rows: Sequence[Stored], actor: Actor | None) -> None:
    columns = columns_of(kind)
    status, outcome = columns.index("status"), columns.index("outcome")
    time = columns.index("time") if kind.has_time else None
    subtotals.drop(batch)
    gone = bulk.execute(
        f"""
        DELETE FROM {kind.model._meta.db_table} r USING unnest(%s::int[], %s::int[]) AS gone (line, part)
        WHERE r.batch_id = %s AND r.line = gone.line AND r.part = gone.part
        RETURNING status, outcome, {tallies.time_column(kind)}
        """,
        ([row[1] for row in rows], [row[2] for row in rows], batch.pk),
    )
    tallies.adjust(batch, gone, [(row[status], row[outcome], time and row[time]) for row in rows])
    write(batch, kind, rows, actor)


def load(batch: Batch, kind: Kind, rows: QuerySet[Any]) -> list[tuple[SourceRow, Stored]]:
    """Stored rows, each as it would be judged again and as it stands."""
    stored = list(rows.values_list(*columns_of(kind)))
    decided = Decision.objects.filter(pk__in={row[9] for row in stored if row[9]}).values_list("pk", "made_at")
    days: dict[int | None, date] = {
        pk: moment.astimezone(batch.employer.zone).date() for pk, moment in [(None, batch.uploaded_at), *decided]
    }
    loaded = []
    for row in stored:
        cells, carried, fix = json.loads(row[5]), json.loads(row[6] or "{}"), json.loads(row[7] or "{}")
        values = batch.mapping.values(cells) | carried | fix
        source = SourceRow(row[1], row[2], cells, carried, row[10], row[11], row[12], values, days[row[9]])
        source.fix, source.directive, source.decision_id = fix, row[8], row[9]
        loaded.append((source, row))
    return loaded


def recount(batch: Batch, kind: Kind, actor: Actor | None = None) -> None:
    batch.counts, batch.manifest = tallies.current(batch, kind)
    if sum(batch.counts.values()) != batch.rows:
        raise RuntimeError(f"{batch.rows} rows were read, but {sum(batch.counts.values())} have an outcome.")
    batch.revision += 1
    batch.save(update_fields=["counts", "manifest", "revision"])
    book.record("batch.counted", actor, batch.subject, batch.employer_id, manifest=batch.manifest, counts=batch.counts)
    kind.recounted(batch, actor)
