"""The quick proof that a batch's rows are those that the ledger sealed. It cannot say what differs."""

from binascii import unhexlify
from collections.abc import Iterator

from django.db.models import JSONField

from aca_core import bulk
from aca_core.intake import seals, storage
from aca_core.intake.kinds import KINDS, Kind
from aca_core.intake.models import Batch
from aca_core.ledger import bags, hashing, reading


def rows_match(batch: Batch) -> bool:
    """False also for a rare value that PostgreSQL spells otherwise than the seal does."""
    try:
        return bags.are_alike_joined(_recorded(batch), _stored(batch, KINDS[batch.kind]))
    except ValueError:  # An entry is damaged.
        return False


def _stored(batch: Batch, kind: Kind) -> Iterator[bytes]:
    if any(isinstance(field, JSONField) for field in kind.model._meta.fields):
        for _, texts in storage.sealed_rows(batch, kind):
            yield b"".join(hashing.hashes(texts))
        return
    columns, options = seals.as_copied_out(kind.model, storage.columns_of(kind))
    query = f"SELECT {columns} FROM {kind.model._meta.db_table} WHERE batch_id = %s"
    for lines in bulk.lines_out(query, (batch.pk,), options):
        yield b"".join(seals.seals_from_csv(lines))


def _recorded(batch: Batch) -> Iterator[bytes]:
    """The seal in each row's newest entry. Only those of rows that were judged again are remembered."""
    blocks = bulk.execute(
        """
        SELECT block, sum(substring(text FROM '"rows":([0-9]{1,9})')::int)
        FROM ledger_entry JOIN ledger_link USING (block)
        WHERE subject = %s AND action = 'rows.judged' GROUP BY block, number ORDER BY number DESC
        """,
        (batch.subject,),
    )
    surplus = sum(size or 0 for _, size in blocks) - batch.rows
    again: dict[tuple[bytes, ...], bytes] = {}
    for block, size in blocks:
        if surplus > 0:
            surplus -= size or 0
            for place, text in {_place(text): text for texts in _entries(batch, block) for text in texts}.items():
                again.setdefault(place, _seals([text]))
            continue
        for texts in _entries(batch, block):
            yield _seals([text for text in texts if _place(text) not in again] if again else texts)
    yield from map(b"".join, bulk.groups_of(1000, again.values()))


def _entries(batch: Batch, block: int) -> Iterator[list[bytes]]:
    start = b"row/1 %d " % batch.pk
    return ([text for text in texts if text.startswith(start)] for _, texts in reading.in_order(block))


def _place(entry: bytes) -> tuple[bytes, ...]:
    _, _, line, part, _ = entry.split(b" ", 4)
    return line, part


def _seals(entries: list[bytes]) -> bytes:
    return unhexlify(b"".join([entry[-64:] for entry in entries]))
