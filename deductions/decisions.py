"""The append-only table of routing decisions. Each is sealed, and the ledger holds a hash of each round's seals."""

import calendar
import secrets
from collections.abc import Sequence
from hashlib import sha256
from typing import Any

import polars as pl
from django.utils import timezone

from aca_core import bulk, frames
from aca_core.intake.columnar import Columns, joined
from aca_core.intake.models import Batch
from aca_core.ledger import book
from aca_core.ledger.book import Actor
from aca_core.ledger.hashing import canonical
from deductions.models import RoutingDecision, dollars

# Stored seals hash these columns in this order, so the list must not change.
_DECIDED = """line, part, routing_decision, confidence_score, regulatory_rule_applied, operator_override_id,
    registry_version, kind, treatment, limit_cents, withheld_cents, working, cause, change_cents, row_id"""
SEAL = (
    f"sha256(convert_to(ROW(batch_id, round, extract(epoch FROM timestamp)::numeric(20, 6), {_DECIDED})::text, 'UTF8'))"
)
ROUND_HASH = "encode(sha256(string_agg(seal, ''::bytea ORDER BY seal)), 'hex')"


def _append(batch: Batch, source: str, parameters: dict[str, Any], actor: Actor | None, action: str) -> None:
    number = secrets.randbits(52)
    ((count, seals),) = bulk.execute(
        f"""
        WITH added AS (
            INSERT INTO deductions_routingdecision (batch_id, round, timestamp, {_DECIDED}, seal)
            SELECT batch_id, round, timestamp, {_DECIDED}, {SEAL}
            FROM (SELECT %(batch)s::bigint AS batch_id, %(round)s::bigint AS round) head,
                (SELECT %(now)s::timestamptz AS timestamp) clock, ({source}) decided
            RETURNING seal
        )
        SELECT count(*), {ROUND_HASH} FROM added
        """,
        parameters | {"batch": batch.pk, "round": number, "now": timezone.now()},
    )
    if count:
        book.record(action, actor, batch.subject, batch.employer_id, round=number, decisions=count, seals=seals)


def append_for_lines(batch: Batch, places: Sequence[tuple[int, int]]) -> None:
    """One decision for each of these stored lines that has a routing."""
    source = """
        SELECT l.line, l.part, status AS routing_decision, (confidence / 100.0)::numeric(3, 2) AS confidence_score,
            rule AS regulatory_rule_applied, override_id AS operator_override_id, registry_version, kind, treatment,
            limit_cents, withheld_cents, working, cause, NULL::bigint AS change_cents, NULL::bigint AS row_id
        FROM unnest(%(lines)s::int[], %(parts)s::int[]) AS place (line, part), LATERAL (
            SELECT * FROM deductions_deductionline
            WHERE batch_id = %(batch)s AND line = place.line AND part = place.part OFFSET 0
        ) l
        WHERE rule IS NOT NULL
    """
    lines, parts = (f"{{{','.join([str(place[at]) for place in places])}}}" for at in (0, 1))
    _append(batch, source, {"lines": lines, "parts": parts}, None, "routing.decided")


def _in_a_record(texts: pl.Series) -> pl.Series:
    """As PostgreSQL spells each text within `ROW(...)::text`."""
    plain = texts.unique()
    quoted = joined(['"', plain.str.replace_all(r'["\\]', "$0$0"), '"'])
    return texts.replace_strict(plain, quoted.zip_with(plain.str.contains(r'^$|["\\(), \t-\r]'), plain))


def append_for_columns(batch: Batch, rows: Columns) -> None:
    """As `append_for_lines`, for lines that are taken in full with no limit. It spells `SEAL` out itself."""
    number, now = secrets.randbits(52), timezone.now()
    scores = frames.each_distinct(rows["confidence"].to_frame(), lambda each: (str(dollars(each[0])),), score=pl.String)
    kept = ("line", "part", "registry_version", "kind", "treatment", "withheld_cents", "cause")
    decided = pl.DataFrame([rows[name] for name in kept]).with_columns(
        routing_decision=rows["status"], confidence_score=scores["score"], regulatory_rule_applied=rows["rule"]
    )
    spelt = {each.name: _in_a_record(each) if each.dtype == pl.String else each.cast(pl.String) for each in decided}
    fields = [piece for name in _DECIDED.split(",") for piece in (",", spelt.get(name.strip(), ""))]
    epoch = f"{calendar.timegm(now.utctimetuple())}.{now.microsecond:06}"
    seals = frames.hashes(joined([f"({batch.pk},{number},{epoch}", *fields, ")"]))
    stored = decided.with_columns(
        batch_id=batch.pk,
        round=number,
        timestamp=pl.lit(now.isoformat()),
        seal=joined(["\\x", seals.bin.encode("hex")]),
    )
    with bulk.copying(RoutingDecision._meta.db_table, stored.columns, "(FORMAT csv)") as stream:
        stream.write(frames.csv_of(stored))
    whole = sha256(b"".join(seals.sort().to_list())).hexdigest()
    book.record(
        "routing.decided", None, batch.subject, batch.employer_id, round=number, decisions=rows.height, seals=whole
    )


def append_corrections(batch: Batch, corrections: Sequence[dict[str, Any]], actor: Actor | None) -> None:
    source = f"SELECT {_DECIDED} FROM jsonb_populate_recordset(NULL::deductions_routingdecision, %(rows)s::jsonb)"
    _append(batch, source, {"rows": canonical(corrections)}, actor, "routing.corrected")
