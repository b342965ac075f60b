"""A batch's counts, total time and manifest, kept so that changing one row does not mean reading millions.

The manifest is the SHA-256 of its pieces' hashes in order. A piece is the rows' outcome hashes that share a first
byte, sorted and joined.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from hashlib import sha256

import polars as pl
from django.db import models

from aca_core import bulk
from aca_core.intake import subtotals
from aca_core.intake.columnar import Judged
from aca_core.intake.kinds import KINDS, Kind
from aca_core.intake.models import Batch, Status
from aca_core.ledger.verification import check_in_the_database

Counted = tuple[str, bytes, int | None]  # a row's status, outcome hash and time
_HASH_BYTES = 32
_COUNTS = "counts"
_SORTED_AT_ONCE = 250_000
_JOINED = "string_agg(outcome, ''::bytea ORDER BY outcome)"
_PIECE = {"batch_id": "int8", "first_byte": "int2", "outcomes": "bytea", "hash": "bytea"}


class Tally(models.Model):
    batch = models.OneToOneField(Batch, models.PROTECT, primary_key=True, related_name="+")
    counts = models.JSONField()
    accepted_time = models.BigIntegerField()


class ManifestPiece(models.Model):
    pk = models.CompositePrimaryKey("batch_id", "first_byte")
    batch = models.ForeignKey(Batch, models.PROTECT, db_index=False, related_name="+")
    first_byte = models.SmallIntegerField()
    outcomes = models.BinaryField()
    hash = models.BinaryField()


def time_column(kind: Kind) -> str:
    return "time" if kind.has_time else "0"


def _ranges(batch: Batch) -> int:
    """Outcomes are sorted in ranges of their first byte, so that a large batch's need not all be in memory."""
    return -(-batch.rows // _SORTED_AT_ONCE)


def subtotals_of(batch: Batch, kind: Kind, rows: Judged) -> dict[str, pl.DataFrame]:
    types = {"status": pl.String, "outcome": pl.Binary, "employee_id": pl.Int64}
    frame = rows.select(types | {"time": pl.Int64} if kind.has_time else types)
    time = pl.col("time").cast(pl.Int128).sum().cast(pl.String) if kind.has_time else pl.lit("0")
    outcomes = frame.select("outcome", range=_start(1, pl.UInt8).cast(pl.Int64) * _ranges(batch) // 256)
    return {
        _COUNTS: frame.group_by("status").agg(count=pl.len(), time=time),
        subtotals.PEOPLE: frame.select(pl.col("employee_id").drop_nulls().unique()),
        **{f"outcomes {at}": outcomes.filter(range=at).select("outcome") for at in range(_ranges(batch))},
    }


def _start(size: int, number: type[pl.DataType]) -> pl.Expr:
    return pl.col("outcome").bin.head(size).bin.reinterpret(dtype=number, endianness="big")


def _keep_from_subtotals(batch: Batch) -> Tally:
    tally = Tally(batch=batch, counts=Counter(), accepted_time=0)
    for status, count, time in subtotals.gathered(batch, _COUNTS).iter_rows():
        tally.counts[status] += count
        tally.accepted_time += int(time) * (status == Status.ACCEPTED)
    for at in range(_ranges(batch)):
        outcomes = subtotals.gathered(batch, f"outcomes {at}")
        # Hashes seldom share their first eight bytes, and numbers sort far sooner.
        ordered = outcomes.sort(_start(8, pl.UInt64), "outcome")
        joined, pieces, end = b"".join(ordered["outcome"].to_list()), {}, 0
        for size, first_byte in ordered.select(_start(1, pl.UInt8).rle()).unnest("outcome").iter_rows():
            start, end = end, end + size * _HASH_BYTES
            pieces[first_byte] = joined[start:end]
        _keep_pieces(batch, pieces)
    return tally


def _keep_from_rows(batch: Batch, kind: Kind) -> Tally:
    table = kind.model._meta.db_table
    bulk.execute(
        f"""
        INSERT INTO intake_manifestpiece (batch_id, first_byte, outcomes, hash)
        SELECT %(batch)s, *, sha256(outcomes) FROM (
            SELECT get_byte(outcome, 0), {_JOINED} AS outcomes FROM {table} WHERE batch_id = %(batch)s GROUP BY 1
        ) AS pieces
        """,
        {"batch": batch.pk},
    )
    found = bulk.execute(
        f"SELECT status, count(*), sum({time_column(kind)}) FROM {table} WHERE batch_id = %s GROUP BY 1", (batch.pk,)
    )
    time = sum(int(total or 0) for status, _, total in found if status == Status.ACCEPTED)
    return Tally(batch=batch, counts={status: count for status, count, _ in found}, accepted_time=time)


def _keep_pieces(batch: Batch, pieces: Mapping[int, bytes]) -> None:
    rows = [(batch.pk, first_byte, joined, sha256(joined).digest()) for first_byte, joined in pieces.items() if joined]
    bulk.copy_binary(ManifestPiece._meta.db_table, _PIECE, rows)


def current(batch: Batch, kind: Kind) -> tuple[dict[str, int], str]:
    """The counts and the manifest. The first call works them out, and `adjust` keeps them true after that."""
    tally = Tally.objects.filter(batch=batch).first()
    if tally is None:
        tally = _keep_from_subtotals(batch) if subtotals.are_whole(batch) else _keep_from_rows(batch, kind)
        tally.save(force_insert=True)
    return dict.fromkeys(Status.values, 0) | tally.counts, sha256(b"".join(_hashes_kept(batch))).hexdigest()


def _hashes_kept(batch: Batch) -> list[bytes]:
    return list(
        map(bytes, ManifestPiece.objects.filter(batch=batch).order_by("first_byte").values_list("hash", flat=True))
    )


def accepted_time(batch: Batch) -> int:
    return Tally.objects.filter(batch=batch).values_list("accepted_time", flat=True).first() or 0


def adjust(batch: Batch, gone: Sequence[Counted], come: Sequence[Counted]) -> None:
    tally = Tally.objects.filter(batch=batch).first()
    if tally is None:
        return
    counts: Counter[str] = Counter(tally.counts)
    changes: Counter[bytes] = Counter()
    for rows, sign in ((gone, -1), (come, 1)):
        for status, outcome, time in rows:
            counts[status] += sign
            changes[outcome] += sign
            tally.accepted_time += sign * (time or 0) * (status == Status.ACCEPTED)
    tally.counts = +counts
    tally.save()
    _adjust_pieces(batch, {outcome: change for outcome, change in changes.items() if change})


def _adjust_pieces(batch: Batch, changes: dict[bytes, int]) -> None:
    by_piece: dict[int, dict[bytes, int]] = {}
    for outcome, change in changes.items():
        by_piece.setdefault(outcome[0], {})[outcome] = change
    for some in bulk.groups_of(32, by_piece):
        taken = "DELETE FROM intake_manifestpiece WHERE batch_id = %s AND first_byte = ANY(%s) RETURNING outcomes"
        before = {joined[0]: joined for joined in bulk.payloads(taken, (batch.pk, some))}
        _keep_pieces(batch, {first: _changed(before.get(first, b""), by_piece[first]) for first in some})


def _changed(joined: bytes, changes: dict[bytes, int]) -> bytes:
    def outcome_at(start: int) -> bytes:
        return joined[start : start + _HASH_BYTES]

    starts, parts, end = range(0, len(joined), _HASH_BYTES), [], 0
    for outcome, change in sorted(changes.items()):
        first, after = (find(starts, outcome, key=outcome_at) for find in (bisect_left, bisect_right))
        parts += [joined[end : first * _HASH_BYTES], outcome * (after - first + change)]
        end = after * _HASH_BYTES
    return b"".join([*parts, joined[end:]])


@check_in_the_database
def _tallies_match_rows() -> Iterator[str]:
    for tally in Tally.objects.select_related("batch").order_by("batch"):
        batch, kind = tally.batch, KINDS[tally.batch.kind]
        pieces = bulk.execute(  # One pass over the rows gives it all.
            f"""
            SELECT sha256({_JOINED}), sum({time_column(kind)}) FILTER (WHERE status = 'accepted'), count(*)
                   {", count(*) FILTER (WHERE status = %s)" * len(tally.counts)}
            FROM {kind.model._meta.db_table} WHERE batch_id = %s
            GROUP BY get_byte(outcome, 0) ORDER BY get_byte(outcome, 0)
            """,
            (*tally.counts, batch.pk),
        )
        kept = [tally.accepted_time, sum(tally.counts.values()), *tally.counts.values()]
        if kept != [sum(piece[at] or 0 for piece in pieces) for at in range(1, len(kept) + 1)]:
            yield f"Batch {batch.pk}: its counts or its total do not follow from its rows."
        elif _hashes_kept(batch) != [piece[0] for piece in pieces]:
            yield f"Batch {batch.pk}: its manifest does not follow from its rows."
