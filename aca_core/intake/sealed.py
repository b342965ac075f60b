"""The quick proof that a batch's rows are those that the ledger sealed. It cannot say what differs."""

from collections.abc import Iterator
from hashlib import sha256

from django.db.models import JSONField

from aca_core import bulk
from aca_core.intake import seals, storage
from aca_core.intake.kinds import KINDS, Kind
from aca_core.intake.models import Batch
from aca_core.ledger import bags


def rows_match(batch: Batch) -> bool:
    """False also for a rare value that PostgreSQL spells otherwise than the seal does."""
    try:
        return bags.are_alike(_recorded(batch), _stored(batch, KINDS[batch.kind]))
    except ValueError:  # An entry is damaged.
        return False


def _stored(batch: Batch, kind: Kind) -> Iterator[bytes]:
    if any(isinstance(field, JSONField) for field in kind.model._meta.fields):
        for _, texts in storage.sealed_rows(batch, kind):
            yield from [sha256(text).digest() for text in texts]
        return
    columns, options = seals.as_copied_out(kind.model, storage.columns_of(kind))
    query = f"SELECT {columns} FROM {kind.model._meta.db_table} WHERE batch_id = %s"
    for lines in bulk.lines_out(query, (batch.pk,), options):
        yield from seals.seals_from_csv(lines)


def _recorded(batch: Batch) -> Iterator[bytes]:
    """The seal in each row's newest entry. Only the places of rows that were judged again are remembered."""
    blocks = bulk.execute(
        """
        SELECT block, sum(substring(text FROM '"rows":([0-9]{1,9})')::int)
        FROM ledger_entry JOIN ledger_link USING (block)
        WHERE subject = %s AND action = 'rows.judged' GROUP BY block, number ORDER BY number DESC
        """,
        (batch.subject,),
    )
    surplus = sum(size or 0 for _, size in blocks) - batch.rows
    again: set[tuple[str, str]] = set()
    query = "SELECT text FROM ledger_entry WHERE block = %s AND text LIKE %s ORDER BY position DESC"
    for block, _ in blocks:
        for (text,) in bulk.stream(query, (block, f"row/1 {batch.pk} %")):
            if surplus > 0 or again:
                _, _, line, part, _ = text.split(" ", 4)
                is_replaced, surplus = (line, part) in again, surplus - 1
                if is_replaced:
                    continue
                if surplus >= 0:
                    again.add((line, part))
            yield bytes.fromhex(text[-64:])
