"""Reads very many entries. PostgreSQL joins them into long runs, which cost Python less than rows."""

from collections.abc import Iterator

from aca_core import bulk

AT_ONCE = 10_000
_BEFORE_ALL = (-(2**63), -(2**63))
# No text can hold a NUL.
_RUNS = r"""
    SELECT block, max(position), string_agg(textsend(text), '\x00' ORDER BY position) FROM (
        SELECT block, position, text FROM ledger_entry
        WHERE (block, position) > (%s, %s) AND block <= %s ORDER BY block, position LIMIT %s
    ) AS next GROUP BY block ORDER BY block
"""


def in_order(only: int | None = None) -> Iterator[tuple[int, list[bytes]]]:
    """Each block's texts in UTF-8, or only one block's. A long block comes in several runs."""
    after, last = (_BEFORE_ALL, 2**63 - 1) if only is None else ((only, _BEFORE_ALL[1]), only)
    read = AT_ONCE
    while read == AT_ONCE:
        read = 0
        for block, position, joined in bulk.rows_in_binary(_RUNS, (*after, last, AT_ONCE), ("int8", "int4", "bytea")):
            texts = joined.split(b"\0")
            after, read = (block, position), read + len(texts)
            yield block, texts
