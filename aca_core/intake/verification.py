"""Checks stored batches, rows and original files against the ledger."""

import json
from collections.abc import Iterator
from itertools import islice
from typing import Any

from aca_core import bulk
from aca_core.intake import originals, sealed, seals, storage
from aca_core.intake.kinds import KINDS
from aca_core.intake.models import LIVE, WORKING, Batch, State
from aca_core.ledger.hashing import digest
from aca_core.ledger.models import Entry
from aca_core.ledger.verification import STEPS_A_ROW, advance, check

NAMED_AT_MOST = 20


@check
def _batches() -> Iterator[str]:
    unmet = set(Entry.objects.filter(action="batch.received").values_list("subject", flat=True))
    for batch in Batch.objects.order_by("pk").iterator():
        unmet.discard(batch.subject)
        name = f"Batch {batch.pk}"
        if not originals.is_intact(batch.sha256):
            yield f"{name}: the original file is changed or missing."
        yield from (f"{name}: {damage}" for damage in _against_events(batch))
        if not sealed.rows_match(batch):
            yield from (f"{name}: {damage}" for damage in islice(_against_entries(batch), NAMED_AT_MOST))
        advance(STEPS_A_ROW * batch.rows)
    yield from (f"The ledger records {subject}, but it has been deleted." for subject in sorted(map(str, unmet)))


def _against_events(batch: Batch) -> Iterator[str]:
    latest: dict[str, Any] = {}
    state = "queued"
    for action, text in bulk.execute(
        """
        SELECT action, text FROM ledger_entry JOIN ledger_link USING (block)
        WHERE subject = %s AND action LIKE 'batch.%%' ORDER BY number, position
        """,
        (batch.subject,),
    ):
        step = action.removeprefix("batch.")
        state = step if step in State.values else state
        try:
            latest[step] = json.loads(text)["data"] | {"employer": json.loads(text)["employer"]}
        except (ValueError, KeyError, TypeError):
            continue  # The ledger's own check names this entry.
    received = latest.get("received", {})
    if [received.get(name) for name in ("sha256", "kind", "employer")] != [batch.sha256, batch.kind, batch.employer_id]:
        yield "its file, kind or employer is not the one that the ledger records."
    if batch.state != state and not (batch.state in WORKING and state in WORKING):
        yield f"it is {batch.state}, but the ledger says {state}."
    if "read" in latest and latest["read"].get("reading") != digest(batch.reading):
        yield "its column mapping has been edited."
    counted = latest.get("counted", {})
    if batch.state in LIVE and (counted.get("manifest"), counted.get("counts")) != (batch.manifest, batch.counts):
        yield "its manifest or counts are not those that the ledger records."


def _against_entries(batch: Batch) -> Iterator[str]:
    """Sets each stored row beside its newest ledger entry. Where PostgreSQL finds them to differ, Python decides."""
    kind = KINDS[batch.kind]
    suspects = bulk.stream(
        f"""
        SELECT line, part, recorded.text FROM (
            SELECT DISTINCT ON (1, 2) split_part(text, ' ', 3)::int AS line, split_part(text, ' ', 4)::int AS part, text
            FROM ledger_link JOIN ledger_entry USING (block)
            WHERE block IN (SELECT block FROM ledger_entry WHERE subject = %(subject)s AND action = 'rows.judged')
              AND text LIKE %(start)s AND split_part(text, ' ', 3) || '.' || split_part(text, ' ', 4) ~ %(numbers)s
            ORDER BY 1, 2, number DESC, position DESC
        ) AS recorded FULL JOIN (
            SELECT line, part, {seals.entry_in_sql(kind.model, storage.columns_of(kind))} AS text
            FROM {kind.model._meta.db_table} WHERE batch_id = %(batch)s OFFSET 0
        ) AS stored USING (line, part)
        WHERE recorded.text IS DISTINCT FROM stored.text ORDER BY line, part
        """,
        {"subject": batch.subject, "start": f"row/1 {batch.pk} %", "numbers": r"^\d{1,9}\.\d{1,4}$", "batch": batch.pk},
    )
    for some in bulk.groups_of(2000, suspects):
        stored = {
            row[1:3]: entry
            for rows, texts in storage.sealed_rows(batch, kind, line__in=[suspect[0] for suspect in some])
            for row, entry in zip(rows, seals.entries_of(rows, texts), strict=True)
        }
        for line, part, recorded in some:
            if (line, part) not in stored:
                yield f"line {line} has been deleted."
            elif recorded is None:
                yield f"line {line} is not in the ledger."
            elif recorded != stored[line, part]:
                yield f"line {line} has been edited."
