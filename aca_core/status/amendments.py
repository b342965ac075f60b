"""The amendment queue: changes to a locked year, which take effect only on dual sign-off."""

from datetime import date
from typing import Any, cast

from django.db.models import Q
from django.dispatch import receiver

from aca_core.errors import Conflict
from aca_core.intake import batches, consequences, decisions, judging
from aca_core.intake.kinds import KINDS, employees_in
from aca_core.intake.models import Batch, Decision, RosterChange, State, Status
from aca_core.intake.outcomes import Outcome, SourceRow
from aca_core.intake.states import changing
from aca_core.ledger import book, history
from aca_core.ledger.book import Actor
from aca_core.ledger.hashing import digest
from aca_core.status import groups, locks, results, upkeep
from aca_core.status.models import Amendment
from aca_core.workforce import locked, people
from aca_core.workforce.models import Employer
from aca_core.workforce.terms import days_changed

ROWS, REVERSAL = "rows", "reversal"


def _save(amendment: Amendment, event: str, actor: Actor | None, reason: str) -> None:
    history.attribute(amendment, actor, reason)
    amendment.save()
    change = digest([amendment.kind, amendment.payload, amendment.summary])
    book.record(f"amendment.{event}", actor, amendment.subject, amendment.employer_id, reason, change=change)


class _Keeper:
    changing = staticmethod(changing)
    locked_years = staticmethod(locks.locked_years)

    def propose(self, employer: Employer, proposal: locked.Proposal, actor: Actor | None) -> int:
        """The same change, asked for twice, is one amendment."""
        same = employer.amendments.filter(state=Amendment.OPEN, kind=proposal.kind, payload=proposal.payload).first()
        if same and (same.years, same.summary) == (proposal.years, proposal.summary):
            return same.pk
        amendment = same or Amendment(employer=employer, kind=proposal.kind, payload=proposal.payload)
        amendment.summary, amendment.why, amendment.years = proposal.summary, proposal.reason, proposal.years
        amendment.employee_ids, amendment.proposed_by_id = proposal.employee_ids, actor.pk if actor else None
        amendment.batch_id = proposal.payload["batch"] if proposal.kind in (ROWS, REVERSAL) else None
        _save(amendment, "proposed", actor, proposal.reason)
        return amendment.pk


_keeper = _Keeper()
locked.keep_with(_keeper)


def _close(amendment: Amendment, state: str, actor: Actor | None, reason: str = "") -> None:
    amendment.state = state
    _save(amendment, state, actor, reason)


@receiver(book.recorded)
def _follow_batches(action: str, subject: str, **_: Any) -> None:
    """A posted batch has one open amendment for as long as it holds rows that wait."""
    if action not in ("batch.posted", "batch.counted", "batch.reversed"):
        return
    batch = Batch.objects.select_related("employer").get(pk=subject.removeprefix("batch:"))
    if action == "batch.reversed" and not locked.passage() and (years := years_of(batch)):
        raise Conflict(f"{years[0]} has been locked since this was asked for. Decline it, and ask again.")
    if batch.state == State.POSTED and (count := batch.count(Status.AMENDMENT)):
        held = KINDS[batch.kind].rows(batch).filter(status=Status.AMENDMENT)
        years = sorted(
            {int(year) for cause in held.values_list("cause", flat=True).distinct() for year in cause.split()}
        )
        summary = f"{count:,} {batch.kind} row{'s' if count > 1 else ''} in {batch.name}"
        proposal = locked.Proposal(ROWS, {"batch": batch.pk}, summary, "", years, None)
        _keeper.propose(batch.employer, proposal, batch.uploaded_by)
    else:
        kinds = (ROWS, REVERSAL) if batch.state == State.REVERSED else (ROWS,)
        for amendment in Amendment.objects.filter(batch=batch, kind__in=kinds, state=Amendment.OPEN):
            _close(amendment, Amendment.LAPSED, None)


@locked.amendable(ROWS, "Rows of a file")
def _release_rows(employer: Employer, payload: dict[str, int], actor: Actor, reason: str) -> None:
    batch = employer.batches.get(pk=payload["batch"])
    kind = KINDS[batch.kind]
    with locked.passing(batch.pk):
        outcomes = judging.rejudge(batch, kind, Q(status=Status.AMENDMENT), actor)
        consequences.announce_batch(batch, consequences.make_count(batch, kind, actor, outcomes), actor)


@locked.amendable(REVERSAL, "Reversal of a batch")
def _reverse(employer: Employer, payload: dict[str, int], actor: Actor, reason: str) -> None:
    batches.reverse(employer.batches.get(pk=payload["batch"]), actor, reason)


def years_of(batch: Batch) -> list[int]:
    """The locked years that a batch's posted rows bear on."""
    closed, kind = locks.locked_years(batch.employer_id), KINDS[batch.kind]
    if not closed:
        return []
    spans: set[tuple[date, date | None]] = set()
    for before, after in RosterChange.objects.filter(batch=batch).values_list("before", "after").iterator():
        spans.update(days_changed(people.from_json(before).periods, people.from_json(after).periods))
    counted = kind.rows(batch).filter(Q(status=Status.ACCEPTED) | Q(reason__in=judging.COUNTING_EXCLUSIONS))
    for facts in counted.values_list(*kind.facts).iterator(5000):
        if span := kind.span_of(Outcome(cast(SourceRow, None), Status.ACCEPTED, facts)):
            spans.add(span)
    return locked.years_in(spans, closed)


def propose_reversal(batch: Batch, actor: Actor, reason: str) -> Amendment | None:
    """Call with the employer's lock held. Returns None for a batch that bears on no locked year."""
    if not (years := years_of(batch)):
        return None
    proposal = locked.Proposal(REVERSAL, {"batch": batch.pk}, f"Reverse {batch.name}", reason, years, None)
    return Amendment.objects.get(pk=_keeper.propose(batch.employer, proposal, actor))


def people_of(amendment: Amendment) -> list[int] | None:
    """Whom it can affect, or None for anyone."""
    if amendment.batch is None:
        return amendment.employee_ids
    rows = KINDS[amendment.batch.kind].rows(amendment.batch)
    return sorted(employees_in(rows.filter(status=Status.AMENDMENT) if amendment.kind == ROWS else rows))


def apply(amendment: Amendment, actor: Actor) -> None:
    """Makes the change. Committed periods stand, so only stability periods that have not begun can move."""
    _close(amendment, Amendment.APPROVED, actor)
    with locked.passing():
        reason = amendment.why or f"Amendment {amendment.pk}"
        locked.CHANGES[amendment.kind][1](amendment.employer, amendment.payload, amendment.proposed_by or actor, reason)


def approve(amendment: Amendment, actor: Actor, effect: Any) -> None:
    """For an amendment that has its dual sign-off. `effect` is what the signers saw."""
    with changing(amendment.employer_id):
        if results.is_stopped(amendment.employer):
            raise Conflict(results.STOPPED)
        amendment.signed_effect = effect
        apply(amendment, actor)
        employer = Employer.objects.get(pk=amendment.employer_id)
        if upkeep.progress_of(employer) is None:  # Else the count is long, and the upkeep that makes it will report.
            locks.report_flips(groups.members(employer))


def decline(amendment: Amendment, actor: Actor, reason: str) -> None:
    """Rows that waited are rejected. They are kept, and a reviewer can reopen them."""
    with changing(amendment.employer_id):
        _close(amendment, Amendment.DECLINED, actor, reason)
        if amendment.kind == ROWS and amendment.batch:
            held = KINDS[amendment.batch.kind].rows(amendment.batch).filter(status=Status.AMENDMENT)
            lines = set(held.values_list("line", flat=True))
            decisions.decide(amendment.batch, Decision.Action.REJECTED, lines, actor, reason, among=Status.AMENDMENT)
