"""The jobs that take a batch from its file to its verdict: split, judge each chunk, settle."""

from django.db import transaction
from django.utils import timezone

from aca_core.intake import consequences, drafts, jobs, pieces, shortcuts, splitting, storage, subtotals, tallies
from aca_core.intake.kinds import KINDS
from aca_core.intake.models import WORKING, Batch, Piece, State
from aca_core.intake.reading.limits import Unclear, Unreadable
from aca_core.intake.states import changing_batch, move
from aca_core.ledger import book
from aca_core.ledger.hashing import digest


def _enqueue(name: str, batch: Batch, stage: int, chunks: list[int] | None = None) -> None:
    """One employer's batches run in the order they were uploaded, so a roster is in before the hours after it."""
    each = [[batch.pk]] if chunks is None else [[batch.pk, chunk] for chunk in chunks]
    jobs.enqueue(name, each, f"employer:{batch.employer_id}", batch.pk, stage)


def start(batch: Batch) -> None:
    _enqueue("intake.split", batch, 0)


def start_settling(batch: Batch) -> None:
    _enqueue("intake.settle", batch, 2)


def _load(batch_id: int) -> Batch:
    return Batch.objects.select_related("employer", "source").get(pk=batch_id)


def _starting(batch_id: int) -> None:
    Batch.objects.filter(pk=batch_id, state=State.QUEUED).update(state=State.PROCESSING, state_since=timezone.now())


def _split(batch_id: int) -> None:
    batch = _load(batch_id)
    if batch.state != State.PROCESSING:
        return
    batch.seen_change = consequences.latest_change(batch.employer_id)
    try:
        with transaction.atomic():
            chunks = splitting.split(batch, KINDS[batch.kind])
    except Unreadable as error:
        _stop(batch_id, State.FAILED, f"{batch.name}: {error}")
    except Unclear as error:
        batch.save(update_fields=["profile"])
        advice = "An admin can settle this, and the batch will run."
        _stop(batch_id, State.NEEDS_MAPPING, f"{batch.name}: {error} {advice}")
    else:
        batch.save(update_fields=["reading", "skipped", "rows", "chunks", "seen_change", "profile"])
        book.record(
            "batch.read", None, batch.subject, batch.employer_id, rows=batch.rows, reading=digest(batch.reading)
        )
        KINDS[batch.kind].begin(batch)
        _enqueue("intake.judge", batch, 1, chunks)
        start_settling(batch)


def _judge_chunk(batch_id: int, chunk: int) -> None:
    batch = _load(batch_id)
    if batch.state == State.PROCESSING:
        kind = KINDS[batch.kind]
        rows = storage.as_judged(kind, shortcuts.judge_chunk(batch, pieces.take(batch, chunk)))
        storage.write(batch, kind, rows)
        if batch.chunks > 1:
            subtotals.keep(batch, tallies.subtotals_of(batch, kind, rows) | kind.subtotals(rows))


def _settle(batch_id: int) -> None:
    batch = _load(batch_id)
    with drafts.drafting():
        if batch.state == State.PROCESSING:
            _prepare(batch)
        with changing_batch(batch):
            if batch.state == State.PROCESSING:
                _give_verdict(batch)
            else:
                Piece.objects.filter(batch=batch).delete()
            subtotals.drop(batch)


def _prepare(batch: Batch) -> None:
    """The part of settling that nobody need wait for."""
    kind = KINDS[batch.kind]
    batch.counts, _ = tallies.current(batch, kind)
    drafts.keep(kind.draft(batch))


def _give_verdict(batch: Batch) -> None:
    kind = KINDS[batch.kind]
    rejudged = consequences.catch_up(batch)
    if not batch.signed_digest:
        storage.recount(batch, kind)
        state, message = kind.verdict(batch)
    elif batch.signed_digest == batch.digest:
        state, message = State.POSTED, ""
    else:
        state, message = State.PAUSED, "Its rows changed after it was signed, so it needs signing again."
    move(batch, state, message)
    if state == State.POSTED:
        consequences.announce_batch(batch, consequences.make_count(batch, kind, None, rejudged=rejudged), None)


def _stop(batch_id: int, state: State, message: str) -> None:
    batch = _load(batch_id)
    with changing_batch(batch):
        if batch.state in WORKING:
            move(batch, state, message)
            subtotals.drop(batch)


def _give_up(error: str, batch_id: int, chunk: int | None = None) -> None:
    advice = "Nothing in it counts. Upload the file again once the cause is fixed."
    _stop(batch_id, State.FAILED, f"Processing failed {jobs.ATTEMPTS} times ({error}). {advice}")


jobs.register("intake.split", jobs.Handler(_split, _give_up, _starting))
jobs.register("intake.judge", jobs.Handler(_judge_chunk, _give_up))
jobs.register("intake.settle", jobs.Handler(_settle, _give_up))
