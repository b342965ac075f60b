"""Writes an audit package. README.txt says what is in one, and check.py checks it."""

import json
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from hashlib import sha256
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

from django.apps import apps
from django.db import transaction
from django.db.models import Min, QuerySet

from aca_core import bulk, sealing
from aca_core.errors import Refusal
from aca_core.intake import originals, storage
from aca_core.intake.kinds import KINDS
from aca_core.intake.models import LIVE, Batch
from aca_core.ledger import archive, checkpoints, notes
from aca_core.ledger.hashing import canonical
from aca_core.ledger.models import Entry, Link, Remark
from aca_core.status import meter
from review import history
from review.audit import scope
from review.models import AuditPackage
from review.reports import catalog, export


class _Zip:
    def __init__(self, target: zipfile.ZipFile) -> None:
        self.target, self.hashes, self.left_out = target, dict[str, str](), list[str]()

    def add(self, name: str, blocks: Iterable[bytes]) -> str:
        hasher = sha256()
        with self.target.open(name, "w", force_zip64=True) as member:
            for block in blocks:
                hasher.update(block)
                member.write(block)
        self.hashes[name] = hasher.hexdigest()
        return name

    def add_stored(self, prefix: str, file_name: str, digest: str) -> str:
        """The name is someone's text, so only what is safe to unpack anywhere is kept of it."""
        safe_name = re.sub(r"[^A-Za-z0-9._-]+", "_", file_name)[-80:].rstrip(".")
        with originals.opened(digest) as file:
            return self.add(f"{prefix}-{safe_name}", sealing.blocks_of(file))

    def add_lines(self, name: str, lines: Iterable[str]) -> str:
        return self.add(name, (("\n".join(group) + "\n").encode() for group in bulk.groups_of(2000, lines)))

    def add_table(self, name: str, table: export.Table) -> None:
        self.add(name, (text.encode() for text in chain(["\ufeff"], export.csv_text(table))))

    def add_reports(self, folder: str, by: str, within: catalog.Scope) -> None:
        reports = [each for each in catalog.REPORTS.values() if each.by == by]
        for (report,) in meter.through("reports" if by == "year" else "", reports, 1):
            try:
                with transaction.atomic():
                    table = export.table_of(report, within)
                    if len(beginning := list(islice(table, 2))) > 1:
                        self.add_table(f"{folder}/{report.name}.csv", chain(beginning, table))
            except Refusal as refusal:
                if f"{folder}/{report.name}.csv" in self.target.namelist():
                    raise
                self.left_out.append(f"{folder}/{report.name}.csv: {refusal}")


def write(package: AuditPackage, file: IO[bytes]) -> None:
    """The caller holds one view of the database throughout. Raises Damaged if the ledger cannot be signed."""
    checkpoint, batches = checkpoints.take(), scope.batches_of(package)
    assert checkpoint is not None  # The request for the package is itself in the ledger.
    events = scope.events_of(package, batches)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        contents = _Zip(target)
        for name in ("README.txt", "check.py"):
            contents.add(name, [Path(__file__).with_name(name).read_bytes()])
        copied = meter.counter("rows", sum(batch.rows for batch in batches))
        listed = [_add_batch(contents, batch, copied) for batch in batches]
        if package.year:
            contents.add_reports("reports", "year", catalog.Scope(package.employer, year=package.year))
        contents.add_table("decisions.csv", _decisions(events))
        contents.add_table("signatures.csv", _signatures(events))
        contents.add_lines("changes.jsonl", _changes(events))
        contents.add_lines("ledger/chain.jsonl", _chain(events, checkpoint.link))
        contents.add_lines("ledger/reasons.jsonl", _reasons(events))
        contents.add("ledger/checkpoint.json", [checkpoint.text.encode()])
        about = {"code": package.employer.code, "name": package.employer.name}
        manifest = notes.sign(
            "package", employer=about, year=package.year, batch=package.batch_id, at=checkpoints.now(),
            batches=listed, files=contents.hashes, left_out=contents.left_out,
        )  # fmt: skip
        target.writestr("manifest.json", json.dumps(json.loads(manifest), indent=1))


def _rows(batch: Batch, copied: Callable[[int], None]) -> Iterator[bytes]:
    for _, texts in storage.sealed_rows(batch, KINDS[batch.kind]):
        yield b"\n".join(texts) + b"\n"
        copied(len(texts))


def _add_batch(contents: _Zip, batch: Batch, copied: Callable[[int], None]) -> dict[str, Any]:
    kind, original = KINDS[batch.kind], contents.add_stored(f"originals/{batch.pk}", batch.name, batch.sha256)
    for override in batch.overrides.exclude(attachment_sha256="").order_by("pk"):
        contents.add_stored(f"attachments/override-{override.pk}", override.attachment_name, override.attachment_sha256)
    listed = {
        "id": batch.pk,
        "kind": batch.kind,
        "name": batch.name,
        "state": batch.state,
        "counts": batch.counts,
        "manifest": batch.manifest if batch.state in LIVE else None,
        "original": original,
        "columns": storage.columns_of(kind),
        "rows": contents.add(f"rows/{batch.pk}.jsonl", _rows(batch, copied)),
    }
    if batch.state in LIVE:
        contents.add_reports(f"reports/batch-{batch.pk}", "batch", catalog.Scope(batch.employer, batch=batch))
    return listed


def _described(entries: QuerySet[Entry]) -> Iterator[tuple[Entry, history.Event]]:
    for group in bulk.groups_of(1000, entries.select_related("actor").iterator(1000)):
        yield from zip(group, history.described(group), strict=True)


def _decisions(events: QuerySet[Entry]) -> export.Table:
    yield ["ledger_entry", "at", "who", "action", "did", "about", "reason", "changes"]
    for entry, event in _described(events.exclude(action__in=history.ROUTINE)):
        changes = "; ".join(f"{name}: {old or 'blank'} -> {new or 'blank'}" for name, old, new in event.differences)
        who = event.actor.username if event.actor else "Lookback"
        yield [event.place, event.at, who, entry.action, event.did, event.subject, event.reason, changes]


def _signatures(events: QuerySet[Entry]) -> export.Table:
    yield ["ledger_entry", "at", "username", "name", "role", "matter", "digest", "reason"]
    for entry, event in _described(events.filter(action="signature.added")):
        signed = [entry.event["data"][fact] for fact in ("role", "matter", "digest")]
        yield [event.place, event.at, event.actor and event.actor.username, str(event.actor), *signed, event.reason]


def _changes(events: QuerySet[Entry]) -> Iterator[str]:
    for group in bulk.groups_of(1000, events.filter(text__contains='"model":').iterator(1000)):
        places: dict[str, dict[int, str]] = defaultdict(dict)
        for entry in (each for each in group if {"model", "version"} <= set(each.event["data"])):
            places[entry.event["data"]["model"]][entry.event["data"]["version"]] = f"{entry.block}.{entry.position}"
        for label, place_of in places.items():
            for record in apps.get_model(label).history.filter(history_id__in=place_of).order_by("history_id").values():
                yield json.dumps(
                    {"ledger_entry": place_of[record["history_id"]], "model": label, "record": record}, default=str
                )


def _reasons(events: QuerySet[Entry]) -> Iterator[str]:
    for group in bulk.groups_of(1000, events.iterator(1000)):
        remarks = Remark.objects.filter(digest__in=[entry.event["reason"] for entry in group]).order_by("digest")
        yield from map(canonical, remarks.values_list("salt", "text"))


def _chain(events: QuerySet[Entry], last: int) -> Iterator[str]:
    """The links from the first that matters up to the checkpoint. Outcomes go with the event that they follow."""
    chosen: dict[int, set[int]] = defaultdict(set)
    for block, position in events.values_list("block", "position").iterator(5000):
        chosen[block].add(position)
    first = Link.objects.filter(block__in=events.values("block")).aggregate(first=Min("number", default=last))["first"]
    copied = meter.counter("proof", Link.entries_up_to(last) - Link.entries_up_to(first - 1))
    for link in (
        Link.objects.filter(number__range=(first, last)).order_by("number").values(*archive.LINK_FIELDS).iterator()
    ):
        copied(link["size"])
        yield canonical({**link, "opened": link["block"] in chosen})
        if link["block"] in chosen:
            entries = (
                Entry.objects.filter(block=link["block"]).order_by("position").values_list("position", "action", "text")
            )
            is_shown = False
            for position, action, text in entries.iterator(5000) if link["size"] > 5000 else entries:
                is_shown = position in chosen[link["block"]] if action else is_shown
                yield canonical(text if is_shown else [sha256(b"\x00" + text.encode()).hexdigest()])
