"""Overrides: one person proposes, and another, in payroll, approves or declines."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from aca_core.errors import Conflict, Invalid, required_reason
from aca_core.intake import jobs, originals
from aca_core.intake.models import ENDED, LIVE, WAITING, WORKING, Batch
from aca_core.intake.states import changing
from aca_core.ledger import book, history
from aca_core.ledger.book import Actor
from aca_core.ledger.hashing import digest
from deductions import rerouting
from deductions.models import DeductionLine, Override
from deductions.pay_runs import PayRunKind
from deductions.rerouting import Effect, lines_of
from deductions.router import Router, approved_for, overrides_of
from deductions.rules import kinds
from deductions.rules.codes import code_form
from deductions.rules.paycheck import HELD, IN_FULL, ROUTED, TO_LIMIT
from deductions.standing import lines_that_are, standing_of

APPLIED_AT_ONCE = 5000  # More lines than this are left to a worker.
_SEALED = (
    "batch_id", "runs", "action", "code", "code_form", "line", "part", "kind", "treatment", "self_only", "for_registry",
    "legal_ground", "reason", "checked", "citation", "attachment_sha256", "author_id", "state", "decided_by_id",
    "verdict",
)  # fmt: skip


@dataclass(frozen=True)
class Grounds:
    """Why, and what was checked."""

    reason: str
    checked: Sequence[str] = ()
    citation: str = ""
    attachment: tuple[str, Iterable[bytes]] | None = None  # its name and content


def seal_of(override: Override) -> str:
    return digest([getattr(override, name) for name in _SEALED])


def classification(
    runs: Sequence[Batch], code: str, kind: str, treatment: str, self_only: bool = False, for_registry: bool = True
) -> Override:
    """An override, not yet proposed, for every line with this code in these runs."""
    if kind not in kinds.KINDS or treatment not in kinds.TREATMENTS:
        raise Invalid(f"The treatment is PRE_TAX or POST_TAX, and the kind is one of {', '.join(kinds.KINDS)}.")
    if fault := kinds.contradiction(kind, treatment):
        raise Invalid(fault)
    if self_only and kind != "medical":
        raise Invalid("Only a medical premium can be self-only.")
    override = Override(
        batch=runs[-1], runs=[run.pk for run in runs], action=Override.CLASSIFY, code=code.strip(), kind=kind
    )
    override.code_form, override.treatment = code_form(code), treatment
    override.self_only, override.for_registry = self_only, for_registry
    return override


def release(batch: Batch, line: int, part: int, action: str, legal_ground: str = "") -> Override:
    """An override, not yet proposed, of one line's hold."""
    if action == Override.CLASSIFY or action not in Override.ACTIONS:
        raise Invalid("A held line is withheld to_limit, nothing or in_full.")
    if action == IN_FULL and not legal_ground.strip():
        raise Invalid("State the legal ground for withholding in full.")
    row = lines_of(batch).filter(line=line, part=part).first()
    if row is None:
        raise Invalid(f"{batch.name} has no deduction on line {line}.")
    named = {"code": row.code or "", "code_form": row.code_form or "", "legal_ground": legal_ground.strip()}
    return Override(batch=batch, runs=[batch.pk], action=action, line=line, part=part, **named)


def runs_of(override: Override, *others: Override) -> QuerySet[Batch]:
    """Those of their runs that still stand."""
    runs = Batch.objects.filter(pk__in={pk for each in (override, *others) for pk in each.runs}).exclude(
        state__in=ENDED
    )
    return runs.select_related("employer", "source").order_by("pk")


def _target(override: Override) -> Q:
    if override.action == Override.CLASSIFY:
        return Q(code_form=override.code_form)
    return Q(line=override.line, part=override.part)


def lines_under(override: Override) -> QuerySet[DeductionLine]:
    return DeductionLine.objects.filter(_target(override), batch__in=override.runs, status__in=ROUTED)


def obstacle(override: Override) -> str:
    """Why it cannot take effect now, or nothing. It is asked when it is proposed, and again when it is approved."""
    if override.state != Override.PROPOSED:
        return f"This override has already been {override.state}."
    runs = runs_of(override)
    states = set(runs.values_list("state", flat=True))
    if not states or not states <= set(LIVE):
        return "The run is still being processed." if states & set(WORKING) else "The run no longer stands."
    if override.action == Override.CLASSIFY:
        return "" if lines_under(override).exists() else f"No line of the run has the code {override.code} any more."
    held = lines_that_are(HELD, runs).filter(_target(override)).first()
    if held is None:
        return f"Line {override.line} is not held."
    if override.action == TO_LIMIT and standing_of([held])[held.pk].limit_cents is None:
        return "The limit cannot be worked out, so there is nothing to withhold up to. Send the missing figures."
    return ""


def dry_run(override: Override) -> Effect:
    """Before and after, with every limit of each paycheck worked out again. Nothing is stored."""
    return dry_run_together([override])


def dry_run_together(intended: Sequence[Override]) -> Effect:
    """With all of them in force, since lines on one paycheck share their limits."""
    effect, stand_ins = Effect(), list(map(copy, intended))
    for each in stand_ins:
        each.pk = each.pk or 0
    for run in runs_of(*intended) if intended else ():
        own = [each for each in stand_ins if run.pk in each.runs]
        lines = lines_of(run).filter(reduce(or_, map(_target, own)), status__in=ROUTED)
        for change in rerouting.changes(run, lines, Router(run, overrides=[*approved_for(run), *own])):
            effect.add(change)
        effect.runs += 1
    return effect


def check(override: Override) -> None:
    """Raises unless it could be proposed now."""
    if override.batch.kind != "deductions":
        raise Invalid("Only a pay run has deductions to override.")
    if override.batch.state in LIVE and override.action == Override.CLASSIFY and not lines_under(override).exists():
        raise Invalid(f"No line of the run has the code “{override.code}”.")
    if why := obstacle(override):
        raise Conflict(why)
    rivals = Override.objects.filter(runs__overlap=override.runs, state=Override.PROPOSED, code_form=override.code_form)
    for rival in rivals.filter(line=override.line, part=override.part).select_related("author")[:1]:
        raise Conflict(f"{rival.author} has already proposed this: {rival.summary}. Approve or decline that first.")


def propose(override: Override, grounds: Grounds, actor: Actor) -> Override:
    override.reason, override.citation = required_reason(grounds.reason), grounds.citation.strip()
    if unknown := set(grounds.checked) - set(Override.CHECKS):
        raise Invalid(f"“{min(unknown)}” is not one of {', '.join(Override.CHECKS)}.")
    override.checked, override.author_id = sorted(set(grounds.checked)), actor.pk
    if grounds.attachment:
        override.attachment_name = "".join(filter(str.isprintable, grounds.attachment[0]))[-200:]
        override.attachment_sha256 = originals.keep(grounds.attachment[1])[0]
    with changing(override.batch.employer_id):
        check(override)
        _save(override, actor, override.reason)
    return override


def _save(override: Override, actor: Actor, reason: str) -> None:
    history.attribute(override, actor, reason)
    override.save()
    employer_id = override.batch.employer_id
    history.record_version(override, f"override.{override.state}", actor, override.subject, employer_id, reason)
    book.record("override.sealed", actor, override.subject, employer_id, seal=seal_of(override))


def _decide(override: Override, state: str, actor: Actor, note: str) -> None:
    override.state, override.verdict = state, note
    override.decided_by_id, override.decided_at = actor.pk, timezone.now()
    _save(override, actor, note)


def approve(override: Override, actor: Actor, note: str) -> None:
    """For the approval mechanism, which has checked who may. Routes the affected lines again."""
    with changing(override.batch.employer_id):
        if why := obstacle(override):
            raise Conflict(why)
        _decide(override, Override.APPROVED, actor, note)
        if lines_under(override).count() <= APPLIED_AT_ONCE:
            _apply(override.pk, actor)
        else:
            jobs.enqueue("deductions.apply_override", [[override.pk]], f"employer:{override.batch.employer_id}", 0)


def decline(override: Override, actor: Actor, reason: str) -> None:
    with changing(override.batch.employer_id):
        _decide(override, Override.DECLINED, actor, required_reason(reason))
        for batch in runs_of(override).filter(state__in=WAITING):
            PayRunKind().reassess(batch)


def _apply(pk: int, actor: Actor | None = None) -> None:
    override = Override.objects.select_related("batch").get(pk=pk)
    with changing(override.batch.employer_id):
        Override.objects.filter(pk=pk).update(is_applied=True)
        for batch in runs_of(override):
            rerouting.route_again(batch, _target(override), actor)


def _note_failure(error: str, pk: int) -> None:
    override = Override.objects.select_related("batch").get(pk=pk)
    book.record("override.unapplied", None, override.subject, override.batch.employer_id)


def undecided() -> QuerySet[Override]:
    """The proposals that still have a run to apply to."""
    standing = Batch.objects.filter(kind="deductions").exclude(state__in=ENDED).values("pk")
    return Override.objects.filter(state=Override.PROPOSED, runs__overlap=standing)


def about(batch: Batch) -> QuerySet[Any]:
    return overrides_of(batch).select_related("author", "decided_by")


jobs.register("deductions.apply_override", jobs.Handler(_apply, _note_failure))
