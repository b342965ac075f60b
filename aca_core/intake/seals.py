"""A row's stored form, and the text that is both copied into PostgreSQL and sealed in the ledger.

This is row format 1: stored seals and manifests depend on every byte of it.
"""

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from hashlib import sha256
from typing import Any

import orjson
from django.contrib.postgres.fields import ArrayField
from django.db.models import BooleanField, DateTimeField, DecimalField, ForeignKey, IntegerField, JSONField, Model

from aca_core.intake.outcomes import Outcome, SourceRow
from aca_core.intake.pieces import PackedLine
from aca_core.ledger.hashing import canonical, hashes

COLUMNS = (
    "batch_id", "line", "part", "status", "reason", "cells", "carried", "fix", "directive", "decision_id", "key",
    "employee_id", "matched_by", "cause", "field", "message", "notes", "outcome",
)  # fmt: skip
Stored = tuple[Any, ...]
MAY_HOLD_A_CONTROL = r"\\[bfnrtu]"
_JSON_ESCAPE = re.compile(rb"\\(u....|[\\bfnrt])")
_CONTROL = re.compile(rb"[\x00-\x1f]")
_IN_JSON = {bytes([code]): orjson.dumps(chr(code))[1:-1] for code in range(32)}
_AS_ITSELF = {escape: control for control, escape in _IN_JSON.items()} | {b"\\\\": b"\\\\"}


def _as_text(value: Any) -> Any:
    if isinstance(value, bytes):
        return "\\x" + value.hex()
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, tuple):  # a named one
        return list(value)
    raise TypeError(f"{type(value).__name__} has no stored form.")


def share_of(*outcome: Any) -> bytes:
    return sha256(orjson.dumps(outcome, _as_text, orjson.OPT_SORT_KEYS)).digest()


def stored_form(batch_id: int, outcome: Outcome) -> Stored:
    row, status, notes = outcome.row, str(outcome.status), " ".join(sorted(outcome.notes))
    return (
        batch_id, row.line, row.part, status, outcome.reason, orjson.dumps(row.cells).decode(),
        canonical(row.carried) if row.carried else "", canonical(row.fix) if row.fix else "", row.directive,
        row.decision_id, row.key, row.employee_id, row.matched_by, outcome.cause, outcome.field, outcome.message,
        notes, share_of(row.key, status, outcome.reason, notes, outcome.essence), *outcome.facts,
    )  # fmt: skip


def accepted_form(batch_id: int, line: PackedLine, notes: str, essence: Any, facts: tuple[Any, ...]) -> Stored:
    """`stored_form` of a line that is accepted as it came."""
    row = SourceRow(*line, {}, date.min)
    return stored_form(batch_id, Outcome(row, "accepted", facts, essence, notes=tuple(notes.split())))


def texts_of(model: type[Model], columns: Sequence[str], rows: Sequence[Stored]) -> list[bytes]:
    """Each row as one flat JSON array, with its arrays, bytes and JSON in PostgreSQL's own text forms."""
    flat: Sequence[Any] = rows
    fields = [model._meta.get_field(name) for name in columns]
    if nested := [(at, field) for at, field in enumerate(fields) if isinstance(field, ArrayField | JSONField)]:
        flat = list(map(list, rows))
        for at, field in nested:
            for row, text in zip(flat, _flattened([row[at] for row in rows], field), strict=True):
                row[at] = text
    dumps = orjson.dumps
    return [dumps(row, _as_text) for row in flat]


def _flattened(values: list[Any], field: Any) -> list[str | None]:
    if isinstance(field, JSONField):
        return [None if value is None else canonical(value) for value in values]
    return [None if value is None else f"{{{orjson.dumps(value).decode()[1:-1]}}}" for value in values]


def entries_of(rows: Sequence[Stored], texts: Sequence[bytes]) -> list[str]:
    """Each row's ledger entry: where it is, how it ended, and a seal over every stored column."""
    return [
        f"row/1 {row[0]} {row[1]} {row[2]} {row[3]} {row[4] or '-'} {sha256(text).hexdigest()}"
        for row, text in zip(rows, texts, strict=True)
    ]


def as_csv(texts: Sequence[bytes], may_hold_a_control: bool = True) -> bytes:
    """Without its brackets a flat JSON array is a line of CSV, once its control characters stand as themselves."""
    lines = b"\n".join([text[1:-1] for text in texts]) + b"\n"
    if not (may_hold_a_control and re.search(MAY_HOLD_A_CONTROL.encode(), lines)):
        return lines
    return _JSON_ESCAPE.sub(lambda found: _AS_ITSELF[found[0]], lines)


CSV_OPTIONS = "(FORMAT csv, NULL 'null', ESCAPE E'\\\\')"


def as_copied_out(model: type[Model], columns: Sequence[str]) -> tuple[str, str]:
    """The select list and the `COPY` options that give each row as `as_csv` would, but for a rare value."""
    fields = {f'"{name}"': model._meta.get_field(name) for name in columns}

    def spelt(column: str, field: Any) -> str:
        if isinstance(field, DateTimeField):
            return f"replace({column}::text, ' ', 'T') || ':00' AS {column}"
        return f"{column}::text" if isinstance(field, BooleanField) else column

    quoted = [name for name, field in fields.items() if not isinstance(field, IntegerField | ForeignKey | BooleanField)]
    return ", ".join(map(spelt, fields, fields.values())), f"{CSV_OPTIONS[:-1]}, FORCE_QUOTE ({', '.join(quoted)}))"


def seals_from_csv(lines: Sequence[bytes]) -> list[bytes]:
    """The seals of rows that were copied out, each line without its end."""
    whole = b"".join(lines)
    if len(whole.translate(None, bytes(range(32)))) < len(whole):
        lines = [_CONTROL.sub(lambda found: _IN_JSON[found[0]], line) for line in lines]
    return hashes([b"[%b]" % line for line in lines])


def entry_in_sql(model: type[Model], columns: Sequence[str]) -> str:
    """A row's ledger entry as PostgreSQL would write it. It is quick, but a rare value may be spelt otherwise."""

    def spelt(name: str) -> str:
        field, column = model._meta.get_field(name), f'"{name}"'
        if isinstance(field, IntegerField | ForeignKey):
            return f"coalesce({column}::text, 'null')"
        as_text = isinstance(field, ArrayField | DecimalField | JSONField)
        return f"coalesce(to_json({column}{'::text' * as_text})::text, 'null')"

    text = f"'[' || concat_ws(',', {', '.join(map(spelt, columns))}) || ']'"
    seal = f"encode(sha256(convert_to({text}, 'UTF8')), 'hex')"
    return f"concat_ws(' ', 'row/1', batch_id, line, part, status, coalesce(nullif(reason, ''), '-'), {seal})"
