"""Appends to the ledger, in the same transaction as the change."""

import json
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, NoReturn, Protocol

import polars as pl
from django.db import transaction as database
from django.dispatch import Signal
from django.utils import timezone

from aca_core import bulk, frames
from aca_core.ledger.hashing import FORMAT, GENESIS, LEAF, MerkleTree, canonical, digest, link_hash
from aca_core.ledger.models import Entry, Link, Remark

CHAIN_LOCK = (1, 0)

# Sent inside the transaction, with `action`, `subject`, `employer_id` and `data`.
recorded = Signal()


class Actor(Protocol):
    """The person who acts. Where a worker acts, the actor is None."""

    @property
    def pk(self) -> Any: ...


class _Block:
    def __init__(self) -> None:
        self.number: int | None = None
        self.tree = MerkleTree()
        self.spoiled = False

    def place(self, text: str) -> tuple[int, int, str]:
        assert self.number is not None
        self.tree.add(text)
        return self.number, self.tree.size - 1, text


_open_block: ContextVar[_Block | None] = ContextVar("ledger_block", default=None)


@contextmanager
def transaction() -> Iterator[None]:
    """A database transaction whose entries become one link. An inner use joins the outer one."""
    outer = _open_block.get()
    if outer is not None:
        size = outer.tree.size
        try:
            with database.atomic():
                yield
        except BaseException:
            # The savepoint took entries away that the tree still holds, so the outer transaction cannot commit.
            outer.spoiled = outer.spoiled or outer.tree.size != size
            raise
        return
    block = _Block()
    token = _open_block.set(block)
    try:
        with database.atomic():
            yield
            if block.spoiled:
                raise RuntimeError("Ledger entries were rolled back inside a transaction that went on.")
            if block.tree.size:
                _chain(block)
    finally:
        _open_block.reset(token)


class _Rehearsed(Exception):
    pass


@contextmanager
def rehearsal() -> Iterator[None]:
    """Runs real changes and takes them all back, so that a preview cannot differ from the act."""
    outer = _open_block.set(None)
    try:
        with suppress(_Rehearsed), transaction():
            yield
            raise _Rehearsed
    finally:
        _open_block.reset(outer)


def _chain(block: _Block) -> None:
    # Deferred checks can wait on other transactions, so they run before the lock that every writer needs.
    bulk.execute("SET CONSTRAINTS ALL IMMEDIATE")
    bulk.execute("SET CONSTRAINTS ALL DEFERRED")
    bulk.execute("SELECT pg_advisory_xact_lock(%s, %s)", CHAIN_LOCK)
    last, previous = Link.objects.order_by("-number").values_list("number", "hash").first() or (0, GENESIS)
    root, size = block.tree.root(), block.tree.size
    assert block.number is not None
    Link.objects.create(
        number=last + 1,
        block=block.number,
        version=FORMAT,
        size=size,
        root=root,
        previous=previous,
        hash=link_hash(FORMAT, last + 1, previous, root, size),
    )


def _block() -> _Block:
    block = _open_block.get()
    if block is None:
        raise RuntimeError("The ledger is written only inside book.transaction().")
    if block.number is None:
        block.number = bulk.execute("SELECT nextval('ledger_block')")[0][0]
    return block


def _refuse_float(text: str) -> NoReturn:
    raise TypeError(f"The float {text} may not enter the ledger.")


def record(
    action: str, actor: Actor | None, subject: str, employer_id: int | None = None, reason: str = "", **data: Any
) -> None:
    """Appends one event. `data` must hold ids and hashes, never an employee's name, key or SSN."""
    event = {
        "action": action,
        "actor": actor.pk if actor else None,
        "at": timezone.now(),
        "data": data,
        "employer": employer_id,
        "reason": _remark(reason) if reason else None,
        "subject": subject,
    }
    text = canonical(event)
    json.loads(text, parse_float=_refuse_float)
    block, position, _ = _block().place(text)
    Entry.objects.create(
        block=block,
        position=position,
        text=text,
        action=action,
        subject=subject,
        employer_id=employer_id,
        actor_id=actor.pk if actor else None,
    )
    recorded.send(None, action=action, subject=subject, employer_id=employer_id, data=data)


def _remark(text: str) -> str:
    salt = secrets.token_hex(16)
    return Remark.objects.create(digest=digest([salt, text]), salt=salt, text=text).digest


def record_outcomes(texts: Iterable[str]) -> None:
    """Appends one entry for each row of a file."""
    for group in bulk.groups_of(20_000, texts):
        record_outcome_column(pl.Series(group, dtype=pl.String))


def record_outcome_column(texts: pl.Series) -> None:
    block, text = _block(), pl.col("text")
    entries = pl.DataFrame({"text": texts}).with_row_index("position", block.tree.size)
    lines = frames.csv_of(entries.select(pl.lit(block.number, pl.Int64), "position", text))
    with bulk.copying(Entry._meta.db_table, ("block", "position", "text"), "(FORMAT csv)") as stream:
        stream.write(lines)
        leaves = entries.select((LEAF + text).cast(pl.Binary)).to_series()
        block.tree.extend_leaves(leaves.to_list())  # while the database takes the rows in
