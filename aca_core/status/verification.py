"""Checks commitments and locked baselines against their seals in the ledger."""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any

from aca_core import bulk
from aca_core.ledger.bags import are_alike
from aca_core.ledger.hashing import digest
from aca_core.ledger.verification import check, events
from aca_core.status import locks
from aca_core.status.commitments import COLUMNS
from aca_core.status.models import Commitment, YearLock

Pairs = Callable[[], Iterable[tuple[Any, Any]]]


def recorded(*actions: str) -> Iterator[dict[str, Any]]:
    """The data of these events, the oldest first, each with its `action` and `employer`."""
    return (each["data"] | {"action": each["action"], "employer": each["employer"]} for each in events(*actions))


def _spelt(pairs: Pairs) -> Iterator[bytes]:
    return (repr(pair).encode() for pair in pairs())


def unless_alike(stored: Pairs, in_ledger: Pairs) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """Each side by key, or nothing if both give the same pairs in any order. So only damage takes up memory."""
    return ({}, {}) if are_alike(_spelt(stored), _spelt(in_ledger)) else (dict(stored()), dict(in_ledger()))


def _commitments() -> Iterator[tuple[str, tuple[int, bool]]]:
    """Each seal, with the employer and whether the rows bear the seal out."""
    days = {field.name for field in Commitment._meta.fields if field.get_internal_type() == "DateField"}
    columns = ", ".join(f"to_char({name}, 'YYYY-MM-DD')" if name in days else name for name in COLUMNS)
    for seal, rows in groupby(bulk.stream(f"SELECT seal, {columns} FROM status_commitment ORDER BY 1"), itemgetter(0)):
        own = sorted(row[1:] for row in rows)
        yield seal, (own[0][0], digest(own) == seal)


@check
def _commitments_match_the_ledger() -> Iterator[str]:
    stored, sealed = unless_alike(
        _commitments, lambda: ((each.get("seal"), (each["employer"], True)) for each in recorded("periods.committed"))
    )
    for seal, found in stored.items():
        if sealed.pop(seal, None) != found:
            yield f"Committed measurement periods of employer {found[0]} are not as the ledger records them."
    for employer_id, _ in sealed.values():
        yield f"Committed measurement periods of employer {employer_id} are missing."


@check
def _baselines_match_the_ledger() -> Iterator[str]:
    sealed = {each.get("seal"): each["employer"] for each in recorded("year.locked")}
    for made in YearLock.objects.select_related("employer").iterator():
        if sealed.pop(locks.seal_of(made), None) is None:
            yield f"{made.employer.code}: the locked baseline of {made.year} is not as the ledger records it."
    for employer_id in sealed.values():
        yield f"A year that the ledger records as locked for employer {employer_id} has no matching baseline."
