"""Carries a change to the rows that it can affect in other batches."""

from collections.abc import Collection, Mapping

from django.db.models import Max, Q
from django.db.models.expressions import RawSQL
from django.dispatch import Signal

from aca_core.intake import drafts, roster_changes, subtotals
from aca_core.intake.judging import rejudge
from aca_core.intake.kinds import KINDS, Kind, employees_in
from aca_core.intake.models import WAITING, Batch, Change, State, Status
from aca_core.intake.outcomes import Outcome
from aca_core.ledger.book import Actor
from aca_core.workforce import people

# Sent inside the transaction, with `employer_id`, `topic` and `employee_ids` (None for anyone).
changed = Signal()
LOCK = "lock"  # the topic of a year's lock, which every batch that has not posted depends on
_MANY = 2000


def make_count(
    batch: Batch,
    kind: Kind,
    actor: Actor | None,
    outcomes: list[Outcome] | None = None,
    *,
    rejudged: Collection[int] = (),
) -> set[int]:
    """Posts the batch's rows, or just those with these outcomes. Returns the people they are about.

    `rejudged` are the people whose rows have changed since the batch was drafted, if it was.
    """
    rows = kind.rows(batch)
    if outcomes is not None:
        rows = rows.filter(line__in={outcome.row.line for outcome in outcomes})
    if batch.add_employees:
        roster_changes.add_newcomers(batch, kind.earliest_days(rows.exclude(status=Status.AMENDMENT)), actor)
    if outcomes is None and (draft := drafts.claim()):
        return draft.post(rejudged)
    kind.post(batch, rows, actor)
    return people_in(batch) if outcomes is None else set(employees_in(rows))


def people_in(batch: Batch) -> set[int]:
    return subtotals.people(batch) if subtotals.are_whole(batch) else set(employees_in(KINDS[batch.kind].rows(batch)))


def announce_batch(batch: Batch, employee_ids: Collection[int], actor: Actor | None, event: str = "") -> None:
    kind = KINDS[batch.kind]
    if batch.add_employees:
        announce(batch.employer_id, "roster", employee_ids, actor)
    about = employee_ids if kind.schema.about_people else None
    announce(batch.employer_id, kind.name, about, actor, event=event, source=batch.pk)


def announce(
    employer_id: int,
    topic: str,
    employee_ids: Collection[int] | None,
    actor: Actor | None,
    *,
    event: str = "",
    reopen: Mapping[str, Q] | None = None,
    source: int = 0,
) -> None:
    """Call with the employer's lock held. `reopen` selects, by kind, further posted rows to judge again.

    `source` is the batch that made the change. Its own rows have just been judged.
    """
    touched = None if employee_ids is None else set(employee_ids)
    note(employer_id, topic, touched)
    for kind in KINDS.values():
        if topic not in kind.depends_on:
            continue
        which = kind.cleared_by(topic) | kind.reopened_by(event or topic) | (reopen or {}).get(kind.name, Q())
        batches = Batch.objects.filter(employer=employer_id, kind=kind.name).select_related("employer").order_by("pk")
        posted = batches.filter(state=State.POSTED).exclude(pk=source)
        rows, whose = kind.model._default_manager.filter(batch__in=posted), touched
        if touched and len(touched) > _MANY and topic != "roster":
            # A long list of people is slow to plan, and few of them have such a row.
            whose = touched.intersection(employees_in(rows.filter(which)))
        which &= _about(whose, topic)
        for batch in batches.filter(pk__in=set(rows.filter(which).values_list("batch", flat=True).distinct())):
            if outcomes := rejudge(batch, kind, which, actor):
                note(employer_id, kind.name, make_count(batch, kind, actor, outcomes))
    for batch in Batch.objects.filter(employer=employer_id, state__in=WAITING).order_by("pk"):
        catch_up(batch, actor)


def note(employer_id: int, topic: str, employee_ids: set[int] | None) -> None:
    """Records a change, and judges nothing again."""
    listed = None if employee_ids is None else sorted(employee_ids)
    as_text = None if listed is None else RawSQL("%s::bigint[]", [f"{{{','.join(map(str, listed))}}}"])
    Change.objects.create(employer_id=employer_id, topic=topic, employee_ids=as_text)
    changed.send(None, employer_id=employer_id, topic=topic, employee_ids=listed)


def _about(employee_ids: set[int] | None, *topics: str) -> Q:
    if employee_ids is None:
        return Q()
    strangers = Q(status=Status.QUARANTINED, reason="unknown_employee") if "roster" in topics else Q()
    return Q(employee__in=people.among(employee_ids)) | strangers


def latest_change(employer_id: int) -> int:
    return int(Change.objects.filter(employer=employer_id).aggregate(last=Max("pk"))["last"] or 0)


def changes_since(employer_id: int, seen: int, topics: Collection[str]) -> list[Change]:
    return list(Change.objects.filter(employer=employer_id, pk__gt=seen, topic__in=topics))


def touched_by(changes: Collection[Change]) -> set[int] | None:
    """None stands for anyone."""
    lists = [change.employee_ids for change in changes]
    return None if None in lists else {pk for listed in lists for pk in listed or ()}


def catch_up(batch: Batch, actor: Actor | None = None) -> set[int]:
    """Brings a batch that has not posted up to date with what changed since its rows were judged.

    Returns the people whose rows have a new outcome.
    """
    kind = KINDS[batch.kind]
    changes = changes_since(batch.employer_id, batch.seen_change, kind.depends_on | {LOCK})
    if not changes:
        return set()
    outcomes = rejudge(batch, kind, _about(touched_by(changes), *(change.topic for change in changes)), actor)
    batch.seen_change = max(change.pk for change in changes)
    batch.save(update_fields=["seen_change"])
    return {outcome.row.employee_id for outcome in outcomes if outcome.row.employee_id}
