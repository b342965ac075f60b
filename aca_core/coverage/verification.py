"""Checks hand entries, overrides and locked baselines against the ledger."""

from collections.abc import Iterator
from typing import Any

from aca_core.coverage import tallying
from aca_core.coverage.models import CodeOverride, HandEntry, Tally
from aca_core.coverage.subjects import SUBJECTS
from aca_core.ledger.hashing import digest
from aca_core.ledger.verification import check
from aca_core.status.verification import recorded, unless_alike

__all__ = ["differences", "recorded"]


def differences(noun: str, stored: dict[Any, Any], in_ledger: dict[Any, Any]) -> Iterator[str]:
    for key in sorted(stored.keys() | in_ledger.keys(), key=str):
        if key not in stored:
            yield f"{noun} {key} has been deleted."
        elif stored[key] != in_ledger.get(key):
            yield f"{noun} {key} is not as the ledger records it."


@check
def _hand_entries() -> Iterator[str]:
    actions = [f"{name}.entered" for name in SUBJECTS]
    both = unless_alike(
        lambda: ((each.pk, each.seal) for each in HandEntry.objects.iterator()),
        lambda: ((each.get("entry"), each.get("seal")) for each in recorded(*actions)),
    )
    yield from differences("Coverage entry", *both)


@check
def _overrides() -> Iterator[str]:
    states = {
        "code_override.requested": "open",
        "code_override.approved": "approved",
        "code_override.declined": "declined",
    }

    def stored() -> Iterator[tuple[int, tuple[str, str]]]:
        """Each state that it has been in, the present one last."""
        for each in CodeOverride.objects.iterator():
            yield from ((each.pk, (each.seal, state)) for state in dict.fromkeys(("open", each.state)))

    both = unless_alike(
        stored,
        lambda: ((each.get("override"), (each.get("seal"), states[each["action"]])) for each in recorded(*states)),
    )
    yield from differences("Code override", *both)


@check
def _baselines() -> Iterator[str]:
    in_ledger = {
        f"{each.get('year')} of employer {each['employer']}": (each.get("people"), each.get("summary"))
        for each in recorded("coverage.baseline_kept")
    }
    stored = {
        f"{tally.year} of employer {tally.employer_id}": (tallying.digest_of(tally), digest(tally.summary))
        for tally in Tally.objects.filter(is_baseline=True).iterator()
    }
    yield from differences("The coverage baseline for", stored, in_ledger)
