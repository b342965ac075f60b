"""Drafts of the next registry version. A draft is an alias file, so it is signed off like any that is uploaded."""

import csv
from collections.abc import Iterable, Sequence
from importlib.resources import files
from typing import Any

from aca_core.errors import Conflict, Invalid, required_reason
from aca_core.intake import batches
from aca_core.intake.models import WAITING, WORKING, Batch
from aca_core.intake.outcomes import CellReader, Problem
from aca_core.ledger import book
from aca_core.workforce.models import Employer
from deductions import rerouting, versions
from deductions.alias_files import as_table, read_alias
from deductions.columns import ALIASES
from deductions.models import Draft, RegistryVersion
from deductions.rules.registry import Alias
from review import access
from review.accounts.models import User
from review.models import Signature
from review.reports.export import csv_text

DIFFERENCES_SHOWN, _SHOWN_ONCE_PUBLISHED = 300, 100


def alias_from(values: dict[str, Any]) -> Alias:
    """Reads an alias from a form or the API by the rules that a file's row meets."""
    texts = {name: "" if value is None else str(value).strip() for name, value in values.items()}
    try:
        return read_alias(texts, CellReader(ALIASES))
    except Problem as problem:
        raise Invalid(problem.message) from None


def starter() -> list[Alias]:
    with (files("deductions") / "starter.csv").open(encoding="utf-8") as text:
        return [alias_from(row) for row in csv.DictReader(text)]


def _draft(
    employer: Employer, base: RegistryVersion | None, aliases: Iterable[Alias], name: str, actor: User, reason: str
) -> Batch:
    reason, listed, number = required_reason(reason), list(aliases), base.number if base else 0
    if not versions.differences(versions.aliases_of(base), listed):
        raise Conflict("That would change nothing in the registry.")
    if not listed:
        raise Invalid("A registry needs at least one alias.")
    header, *rows = as_table(listed)
    # The last column makes the file a new one even where its aliases were published before.
    table = [[*header, "drafted_from_version"], *([*row, number] for row in rows)]
    with book.transaction():
        batch, is_new = batches.receive(employer, "aliases", f"{name}.csv", map(str.encode, csv_text(table)), actor)
        if is_new:
            Draft.objects.create(batch=batch, base=number, reason=reason, by_admin=access.may(actor, "manage"))
            book.record("registry.drafted", actor, batch.subject, employer.pk, reason, base=number)
    return batch


def draft_change(
    employer: Employer, actor: User, reason: str, add: Sequence[Alias] = (), remove: Sequence[Alias] = ()
) -> Batch:
    """The current aliases and everything approved for the next version, with these changes."""
    base = versions.current(employer)
    held = {alias.scope: alias for alias in (*versions.aliases_of(base), *versions.staged(employer))}
    for alias in remove:
        if held.pop(alias.scope, None) is None:
            raise Conflict(f"The registry has no alias “{alias.code}” for that source, state and range of amounts.")
    held |= {alias.scope: alias for alias in add}
    return _draft(employer, base, held.values(), f"registry-version-{base.number + 1 if base else 1}", actor, reason)


def draft_starter(employer: Employer, actor: User, reason: str) -> Batch:
    """Adds the common codes that the registry lacks."""
    held = [*versions.aliases_of(versions.current(employer)), *versions.staged(employer)]
    known = {alias.scope[0] for alias in held}
    return draft_change(employer, actor, reason, [alias for alias in starter() if alias.scope[0] not in known])


def draft_rollback(version: RegistryVersion, actor: User, reason: str) -> Batch:
    base, name = versions.current(version.employer), f"registry-back-to-version-{version.number}"
    return _draft(version.employer, base, versions.aliases_of(version), name, actor, reason)


def drafts_of(employer: Employer) -> list[Batch]:
    return list(employer.batches.filter(kind="aliases", state__in=(*WAITING, *WORKING)).select_related("uploaded_by"))


def approvers_of(published: Iterable[RegistryVersion]) -> dict[int, list[User]]:
    """By version number. The first version of all needs none."""
    signed = {(f"release:{each.batch_id}", each.batch.signed_digest): each.number for each in published}
    found: dict[int, list[User]] = {number: [] for number in signed.values()}
    for signature in Signature.objects.filter(matter__in=[matter for matter, _ in signed]).select_related("user"):
        if number := signed.get((signature.matter, signature.digest)):
            found[number].append(signature.user)
    return found


def evidence(batch: Batch) -> dict[str, Any]:
    """An alias file's diff and, until it is published, its replay over past runs."""
    published = RegistryVersion.objects.filter(batch=batch).defer("aliases").first()
    earlier = versions.history(batch.employer)
    base = earlier.filter(number__lt=published.number).first() if published else earlier.first()
    aliases = versions.aliases_of(published) if published else versions.aliases_in(batch)
    found = versions.differences(versions.aliases_of(base), aliases)
    shown: dict[str, Any] = {
        "base": base,
        "published": published,
        "draft": Draft.objects.filter(batch=batch).first(),
        "differences": found[: _SHOWN_ONCE_PUBLISHED if published else DIFFERENCES_SHOWN],
        "changed": len(found),
        "removed": sum(each.after is None for each in found),
    }
    if batch.state in WAITING:
        meant = {(alias.scope[0], alias.meaning) for alias in aliases}
        shown["lacking"] = [
            each for each in versions.staged(batch.employer) if (each.scope[0], each.meaning) not in meant
        ]
        shown["replay"] = rerouting.replay(batch.employer, aliases)
    return shown
