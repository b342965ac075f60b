"""What each chunk adds up to, so that settling a batch need not read its rows again under the employer's lock.

Subtotals last until the batch first settles, or one of its rows is judged again. Without them the rows are read,
as they are for a batch of one chunk.
"""

from collections.abc import Iterator, Mapping

import polars as pl
from django.db import models

from aca_core import bulk, frames
from aca_core.intake.models import Batch

PEOPLE = "people"


class Subtotal(models.Model):
    batch = models.ForeignKey(Batch, models.PROTECT, db_index=False, related_name="+")
    name = models.TextField()
    payload = models.BinaryField()

    class Meta:
        indexes = [models.Index(fields=["batch", "name"])]


def keep(batch: Batch, subtotals: Mapping[str, pl.DataFrame]) -> None:
    """Every chunk must keep the same names."""
    rows = [(batch.pk, name, frames.packed(frame)) for name, frame in subtotals.items()]
    bulk.copy_binary(Subtotal._meta.db_table, {"batch_id": "int8", "name": "text", "payload": "bytea"}, rows)


def are_whole(batch: Batch) -> bool:
    return batch.chunks > 1 and Subtotal.objects.filter(batch=batch, name=PEOPLE).count() == batch.chunks


def some_at_a_time(batch: Batch, name: str, chunks: int) -> Iterator[pl.DataFrame]:
    kept = Subtotal.objects.filter(batch=batch, name=name).values_list("pk", flat=True)
    for some in bulk.groups_of(chunks, list(kept)):
        payloads = bulk.payloads("SELECT payload FROM intake_subtotal WHERE id = ANY(%s)", (some,))
        yield pl.concat(map(frames.unpacked, payloads))


def gathered(batch: Batch, name: str) -> pl.DataFrame:
    return pl.concat(some_at_a_time(batch, name, batch.chunks))


def people(batch: Batch) -> set[int]:
    return set(gathered(batch, PEOPLE).to_series().to_list())


def drop(batch: Batch) -> None:
    bulk.execute("DELETE FROM intake_subtotal WHERE batch_id = %s", (batch.pk,))
