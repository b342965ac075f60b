"""Judges rows through their kind, for the first time or again."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

from django.db.models import Count, Q, QuerySet

from aca_core import bulk
from aca_core.intake import seals, storage
from aca_core.intake.identity import Identifier
from aca_core.intake.kinds import Kind
from aca_core.intake.models import Batch, Decision, State, Status
from aca_core.intake.outcomes import Outcome, SourceRow, malformed
from aca_core.intake.reading.columns import PERSON_COLUMNS
from aca_core.ledger.book import Actor
from aca_core.workforce import locked

ROWS_AT_ONCE = 20_000
COUNTING_EXCLUSIONS = ("special_unpaid_leave",)  # no hours of service, but they can change a status


def judge(
    batch: Batch, kind: Kind, rows: list[SourceRow], before: Mapping[tuple[int, int], storage.Stored] | None = None
) -> list[Outcome]:
    """`before` is how rows that are being judged again stand now, by line and part."""
    width = len(batch.mapping.headers)
    outcomes, sound = [], []
    for row in rows:
        if row.directive == Decision.Action.REJECTED:
            outcomes.append(Outcome(row, Status.REJECTED, kind.no_facts))
        elif len(row.cells) > width and not row.directive and any(cell.strip() for cell in row.cells[width:]):
            message = f"The line has {len(row.cells)} cells under {width} headers, so its values may have shifted."
            outcomes.append(malformed("", message).outcome(row, kind.no_facts))
        else:
            sound.append(row)
    outcomes += kind.judge(batch, sound)
    _hold_for_amendment(batch, kind, outcomes, before or {})
    return sorted(outcomes, key=lambda outcome: (outcome.row.line, outcome.row.part))


def _counts(status: str, reason: str) -> bool:
    return status == Status.ACCEPTED or (status == Status.EXCLUDED and reason in COUNTING_EXCLUSIONS)


def _hold_for_amendment(
    batch: Batch, kind: Kind, outcomes: list[Outcome], before: Mapping[tuple[int, int], storage.Stored]
) -> None:
    """A row that would start to count in a locked year waits. An amendment lets through what follows from it."""
    passage = locked.passage()
    if (passage and passage.batch_id == batch.pk) or not (years := locked.locked_years(batch.employer_id)):
        return
    for outcome in outcomes:
        span = kind.span_of(outcome) if _counts(outcome.status, outcome.reason) else None
        if span is None or not (touched := locked.years_in([span], years)):
            continue
        stored = before.get((outcome.row.line, outcome.row.part))
        posted = stored if batch.state == State.POSTED else None
        if posted and (_counts(posted[3], posted[4]) or (passage and posted[3] != Status.AMENDMENT)):
            continue
        outcome.status, outcome.reason, outcome.cause = Status.AMENDMENT, "", " ".join(map(str, touched))
        outcome.message = f"It bears on {touched[0]}, which is locked, so it waits for dual sign-off as an amendment."


def rejudge(
    batch: Batch, kind: Kind, which: Q, actor: Actor | None, edit: Callable[[SourceRow], None] | None = None
) -> list[Outcome]:
    """Judges the rows that `which` selects again, after `edit`, and stores and returns the outcomes that changed.

    A row is never judged apart from the rest of its person's rows. In a posted batch those that count stand,
    and only the quarantined, duplicate and waiting ones are judged with it.
    """
    rows = kind.rows(batch)
    waiting = (Status.QUARANTINED, Status.DUPLICATE, Status.AMENDMENT)
    company = Q(status__in=waiting) if batch.state == State.POSTED else Q()
    identifier: Identifier | None = None
    changed: list[Outcome] = []
    for group in _groups(rows.filter(which)):
        chosen = storage.load(batch, kind, rows.filter(pk__in=group))
        if edit:
            for row, _ in chosen:
                edit(row)
        unsettled = [row for row, stored in chosen if stored[4] == "unknown_employee" or (edit and _is_in_doubt(row))]
        if unsettled and kind.schema.about_people:
            identifier = identifier or Identifier(batch, kind)
            for row, (key, match) in zip(unsettled, identifier.identify(row.values for row in unsettled), strict=True):
                row.key, row.employee_id, row.matched_by = key, match.employee_id, match.by
        people = {row.employee_id for row, _ in chosen} | {stored[11] for _, stored in chosen}
        fellows = Q(employee__in=people - {None}) if kind.schema.about_people else Q()
        loaded = chosen + storage.load(batch, kind, rows.filter(company, fellows).exclude(pk__in=group))
        changed += _store_changes(batch, kind, loaded, actor)
    if changed:
        storage.recount(batch, kind, actor)
    return changed


def _is_in_doubt(row: SourceRow) -> bool:
    """Whether an edited row's person must be looked up again, which loads the whole directory."""
    return row.employee_id is None or any(column.name in (row.fix or ()) for column in PERSON_COLUMNS)


def _store_changes(
    batch: Batch, kind: Kind, loaded: list[tuple[SourceRow, storage.Stored]], actor: Actor | None
) -> list[Outcome]:
    before = {(row.line, row.part): stored for row, stored in loaded}
    outcomes = judge(batch, kind, [row for row, _ in loaded], before)
    judged = [(each, seals.stored_form(batch.pk, each)) for each in outcomes]
    changed = [(each, stored) for each, stored in judged if stored != before[each.row.line, each.row.part]]
    if changed:
        storage.replace(batch, kind, [stored for _, stored in changed], actor)
    return [each for each, _ in changed]


def _groups(rows: QuerySet[Any]) -> Iterator[Collection[int]]:
    """Row ids in groups of bounded size that never divide a person."""
    group: list[int | None] = []
    size = 0
    for employee_id, count in list(rows.order_by("employee").values_list("employee").annotate(count=Count("*"))):
        if employee_id is None:
            continue
        group.append(employee_id)
        size += count
        if size >= ROWS_AT_ONCE:
            yield list(rows.filter(employee__in=group).values_list("pk", flat=True))
            group, size = [], 0
    if group:
        yield list(rows.filter(employee__in=group).values_list("pk", flat=True))
    yield from bulk.groups_of(
        ROWS_AT_ONCE, list(rows.filter(employee=None).order_by("key").values_list("pk", flat=True))
    )
