"""Goes through people by key, for a reader who may want only a screenful, or everyone."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet

from aca_core.status.careers import PEOPLE_AT_ONCE

# People enough to fill a screen, where each has a row a month, and where each has one row at most.
BY_MONTH, ONE_EACH = 32, 125


def pages(rows: QuerySet[Any], start: str, size: int) -> Iterator[list[Any]]:
    """From the key `start` on. The first page has `size` rows, and later ones are larger."""
    rows = rows.order_by("key")
    remaining = rows.filter(key__gte=start)
    while page := list(remaining[:size]):
        yield page
        if len(page) < size:
            return
        remaining, size = rows.filter(key__gt=page[-1].key), min(4 * size, PEOPLE_AT_ONCE)
