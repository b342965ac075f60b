"""Finds damage: to the chain itself, and to whatever other packages register a check for."""

import json
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import datetime
from itertools import groupby
from operator import itemgetter
from typing import Any

from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import Q

from aca_core import bulk
from aca_core.ledger import archive, reading
from aca_core.ledger.hashing import GENESIS, LEAF, MerkleTree, digest, link_hash
from aca_core.ledger.models import Checkpoint, Entry, Link, Remark

STEPS_A_ROW = 4  # where an entry is one
Check = Callable[[], Iterator[str]]
_checks: list[Check] = []
_in_the_database: set[Check] = set()
log = logging.getLogger(__name__)
_listener: ContextVar[Callable[[int], None] | None] = ContextVar("verification_listener", default=None)


def check(function: Check) -> Check:
    """Registers a function that yields one sentence for each piece of damage."""
    _checks.append(function)
    return function


def check_in_the_database(function: Check) -> Check:
    """As `check`, for one that leaves its work to PostgreSQL, and so can run beside the others."""
    _in_the_database.add(function)
    return check(function)


def events(*actions: str) -> Iterator[dict[str, Any]]:
    """These events as they were hashed, the oldest first. `_events` names any that cannot be read."""
    query = (
        "SELECT text FROM ledger_entry JOIN ledger_link USING (block) WHERE action = ANY(%s) ORDER BY number, position"
    )
    for (text,) in bulk.stream(query, (list(actions),)):
        with suppress(ValueError, KeyError, TypeError):
            event = json.loads(text)
            yield {name: event[name] for name in ("action", "subject", "employer")} | {"data": {**event["data"]}}


@contextmanager
def _snapshot(shared: str = "") -> Iterator[str]:
    """One view of the database throughout, so that work in progress is not taken for damage.

    Gives the name by which another connection can share the view. Inside a transaction there is none.
    """
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost:
            bulk.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        if shared:
            bulk.execute("SET TRANSACTION SNAPSHOT %s", (shared,))
        yield bulk.execute("SELECT pg_export_snapshot()")[0][0] if outermost and not shared else ""


@contextmanager
def telling(listener: Callable[[int], None]) -> Iterator[None]:
    """The listener hears of steps as they are done: one for each entry, and STEPS_A_ROW for each stored row."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def advance(count: int) -> None:
    if listener := _listener.get():
        listener(count)


def snapshot_began() -> datetime:
    """Whatever was committed before this moment is in view."""
    is_live = "current_setting('transaction_isolation') = 'read committed'"
    moment: datetime = bulk.execute(f"SELECT CASE WHEN {is_live} THEN clock_timestamp() ELSE now() END")[0][0]
    return moment


def damage() -> Iterator[str]:
    with _snapshot() as view, ThreadPoolExecutor(1) as pool:
        beside = {each: pool.submit(_found_in, view, each) for each in _checks if view and each in _in_the_database}
        for function in _checks:
            if function not in beside:
                yield from _found(function)
        for found in beside.values():
            yield from found.result()


def _found_in(view: str, function: Check) -> list[str]:
    try:
        with _snapshot(view):
            return list(_found(function))
    finally:
        connection.close()


def _found(function: Check) -> Iterator[str]:
    try:
        with transaction.atomic():
            yield from function()
    except (OperationalError, InterfaceError):
        raise
    except Exception as error:  # Damaged records can break a check, and the others must still run.
        log.exception("A check of the records failed.")
        yield f"The check {function.__module__}.{function.__name__} could not finish: {type(error).__name__}."


@check
def _guards() -> Iterator[str]:
    tables = [model._meta.db_table for model in (Link, Entry, Remark, Checkpoint)]
    guarded = bulk.execute("SELECT tgrelid::regclass::text FROM pg_trigger WHERE tgname = 'guard' AND tgenabled <> 'D'")
    yield from (f"The database no longer refuses changes to {table}." for table in tables if (table,) not in guarded)


@check
def _chain() -> Iterator[str]:
    last, previous = 0, GENESIS
    for link in Link.objects.order_by("number").iterator():
        if link.number != last + 1:
            yield f"Ledger links {last + 1} to {link.number - 1} are missing."
        elif link.previous != previous:
            yield f"Ledger link {link.number} does not follow from link {last}."
        if link.hash != link_hash(link.version, link.number, link.previous, link.root, link.size):
            yield f"Ledger link {link.number} has been edited."
        last, previous = link.number, link.hash


@check
def _entries() -> Iterator[str]:
    """Walks the links and the entries side by side, both in order of block."""
    links = Link.objects.order_by("block").iterator()
    link = next(links, None)
    for block, runs in groupby(reading.in_order(), itemgetter(0)):
        tree = MerkleTree()
        for _, texts in runs:
            tree.extend_leaves(map(LEAF.encode().__add__, texts))
            advance(len(texts))
        while link and link.block < block:
            yield _what_became_of(link, 0)
            link = next(links, None)
        if link is None or link.block != block:
            yield f"{tree.size} ledger entries in block {block} belong to no link."
            continue
        if (tree.size, tree.root()) != (link.size, link.root):
            yield _what_became_of(link, tree.size)
        link = next(links, None)
    while link:
        yield _what_became_of(link, 0)
        link = next(links, None)


def _what_became_of(link: Link, size: int) -> str:
    """A link's root shows that something in it changed. Its archived copy shows what."""
    try:
        if found := _first_difference(link):
            return f"Ledger entry {link.block}.{found[0]}, in link {link.number}, has been {found[1]}."
    except (OSError, EOFError, ValueError):
        pass  # The check of the archive names this.
    if size != link.size:
        change = "deleted from" if size < link.size else "added to"
        return f"Entries have been {change} ledger link {link.number}: it should hold {link.size}, and holds {size}."
    return f"An entry in ledger link {link.number} has been edited or moved."


def _first_difference(link: Link) -> tuple[int, str] | None:
    archived, own = archive.entries_of(link.number, link.root), Entry.objects.filter(block=link.block)
    if archived is None:
        return None
    stored = own.order_by("position").values_list("position", "text").iterator()
    for position, original in enumerate(archived):
        place, text = next(stored, (None, None))
        if text != original:
            is_elsewhere = own.filter(position__gt=position, text=original).exists()
            return position, "moved" if is_elsewhere else "edited" if place == position else "deleted"
    return link.size, "added"


@check
def _events() -> Iterator[str]:
    """An event's search columns, and the reason kept beside it, must match its hashed text."""
    stored = Entry.objects.filter(Q(text__startswith="{") | Q(action__isnull=False)).iterator()
    for entries in bulk.groups_of(2000, stored):
        reasons = {}
        for entry in entries:
            where = f"ledger entry {entry.block}.{entry.position}"
            try:
                event = json.loads(entry.text)
                hashed = event["action"], event["subject"], event["employer"], event["actor"]
                if event["reason"]:
                    reasons[event["reason"]] = where
            except (ValueError, KeyError, TypeError):
                yield f"The text of {where} cannot be read."
                continue
            if hashed != (entry.action, entry.subject, entry.employer_id, entry.actor_id):
                yield f"The columns of {where} do not match its text."
        remarks = Remark.objects.filter(digest__in=reasons)
        intact = {remark.digest for remark in remarks if remark.digest == digest([remark.salt, remark.text])}
        yield from (
            f"The reason for {where} is edited or missing." for key, where in reasons.items() if key not in intact
        )
