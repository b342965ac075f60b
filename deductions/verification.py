"""Checks routing decisions, overrides and registry versions against the ledger."""

from collections.abc import Iterator
from typing import Any

from aca_core import bulk
from aca_core.intake import originals
from aca_core.ledger.hashing import digest
from aca_core.ledger.verification import check, check_in_the_database, events
from deductions import overrides
from deductions.decisions import ROUND_HASH, SEAL
from deductions.models import Override, RegistryVersion

NAMED_AT_MOST = 20


def recorded(*actions: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each event's subject and data, the oldest first."""
    return ((each["subject"], each["data"]) for each in events(*actions))


@check_in_the_database
def _decisions() -> Iterator[str]:
    edited = f"SELECT batch_id, id, line FROM deductions_routingdecision WHERE seal <> {SEAL} ORDER BY id LIMIT %s"
    for batch_id, pk, line in bulk.execute(edited, (NAMED_AT_MOST,)):
        yield f"Batch {batch_id}: routing decision {pk}, for line {line}, has been edited."
    rounds = {data.get("round"): (subject, data) for subject, data in recorded("routing.decided", "routing.corrected")}
    for number, batch_id, count, first, last, seals in bulk.stream(
        f"SELECT round, min(batch_id), count(*), min(id), max(id), {ROUND_HASH} "
        "FROM deductions_routingdecision GROUP BY round"
    ):
        _, data = rounds.pop(number, ("", {}))
        span = f"routing decision {first}" if first == last else f"one of routing decisions {first} to {last}"
        if not data:
            yield f"Batch {batch_id}: {span} is not in the ledger."
        elif count != data.get("decisions"):
            yield (
                f"Batch {batch_id}: the ledger records {data.get('decisions')} "
                f"routing decisions where {count} are stored."
            )
        elif seals != data.get("seals"):
            yield f"Batch {batch_id}: {span} has been rewritten."
    for subject, data in rounds.values():
        yield (
            f"{subject.replace(':', ' ').capitalize()}: {data.get('decisions')} "
            "of its routing decisions have been deleted."
        )


@check
def _overrides() -> Iterator[str]:
    seals = {subject: data.get("seal") for subject, data in recorded("override.sealed")}
    for override in Override.objects.iterator():
        if seals.pop(override.subject, None) != overrides.seal_of(override):
            yield f"Override {override.pk} is not as the ledger records it."
        if override.attachment_sha256 and not originals.is_intact(override.attachment_sha256):
            yield f"Override {override.pk}: its attachment is changed or missing."
    yield from (f"The ledger records {subject}, but it has been deleted." for subject in seals)


@check
def _registry_versions() -> Iterator[str]:
    published = dict(recorded("registry.published"))
    for version in RegistryVersion.objects.select_related("batch").iterator(20):
        stored = {"number": version.number, "digest": digest(version.aliases)}
        if published.pop(version.batch.subject, None) != stored or version.employer_id != version.batch.employer_id:
            yield f"Batch {version.batch_id}: registry version {version.number} has been edited."
    for subject, data in published.items():
        yield f"Registry version {data.get('number')}, from {subject}, has been deleted."
