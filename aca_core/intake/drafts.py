"""What a batch needs in order to post, written before its employer's lock is taken, so that nobody waits for it.

A draft is posted or taken back within the transaction that wrote it, so no other ever sees one. That transaction
does see it, and must call `take_back` before it reads what a draft may have written.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol

from aca_core.ledger import book


class Draft(Protocol):
    def post(self, rejudged: Collection[int]) -> set[int]:
        """Call with the lock held. `rejudged` are the people whose rows in the batch have changed since the draft.

        Returns the people that the batch is about.
        """

    def take_back(self) -> None: ...


_open: ContextVar[Draft | None] = ContextVar("draft", default=None)


@contextmanager
def drafting() -> Iterator[None]:
    """A transaction that can `keep` a draft. One that nobody has claimed by the end is taken back."""
    token = _open.set(None)
    try:
        with book.transaction():
            yield
            take_back()
    finally:
        _open.reset(token)


def keep(draft: Draft | None) -> None:
    _open.set(draft)


def claim() -> Draft | None:
    draft = _open.get()
    _open.set(None)
    return draft


def take_back() -> None:
    if draft := claim():
        draft.take_back()
