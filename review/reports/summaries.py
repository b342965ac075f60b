"""Keeps what a screen works out from very many rows, until those rows change."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.metadata import version
from typing import TypeVar

from django.core.cache import cache as store

from aca_core.intake.kinds import KINDS
from aca_core.intake.models import Batch
from aca_core.ledger.hashing import digest

T = TypeVar("T")
MANY_ROWS = 10_000  # Fewer are read sooner than a summary is stored.
_A_WEEK = 7 * 24 * 3600


@cache
def _release() -> str:
    return version("lookback")


def kept(key: Sequence[object], work_out: Callable[[], T]) -> T:
    """`key` must change whenever the answer could. The store is a table, so a rehearsal takes its entries back too."""
    return kept_each({0: key}, lambda _: {0: work_out()})[0]


def kept_each(keys: Mapping[int, Sequence[object]], work_out: Callable[[list[int]], Mapping[int, T]]) -> dict[int, T]:
    """As `kept`, for parts that change apart. `work_out` is given those that are missing, and answers for each."""
    names = {part: f"summary:{digest([_release(), *key])}" for part, key in keys.items()}
    stored = store.get_many(names.values())
    found: dict[int, T] = {part: stored[name][0] for part, name in names.items() if name in stored}
    if missing := [part for part in keys if part not in found]:
        found |= work_out(missing)
        store.set_many({names[part]: (found[part],) for part in missing}, _A_WEEK)
    return found


def of_rows(batch: Batch, what: str, work_out: Callable[[], T]) -> T:
    """For what depends on the batch's rows alone. Its digest changes with any of them."""
    return kept([what, batch.digest], work_out) if batch.rows >= MANY_ROWS and batch.manifest else work_out()


def totals(batch: Batch) -> list[tuple[str, str]]:
    return of_rows(batch, f"totals while {batch.state}", lambda: KINDS[batch.kind].totals(batch))
