"""An override waits in the inbox for one signature: payroll's, from someone other than its author."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any, Self

from django.db.models import Max
from django.urls import reverse

from aca_core.errors import Conflict, Forbidden, Invalid
from aca_core.intake.models import LIVE, Batch
from aca_core.intake.states import changing
from aca_core.ledger.hashing import digest
from deductions import overrides
from deductions.models import Override
from deductions.rules.paycheck import HELD, IN_FULL, NOTHING, PENDING, TO_LIMIT
from deductions.standing import corrections, lines_that_are, paycheck_of, standing_of
from review import access
from review.accounts.models import PAYROLL, User
from review.approvals import signing
from review.approvals.signing import Matter
from review.queues import proposals


def _plainly_clear(proposed: Sequence[Override]) -> set[int]:
    """Those that have no obstacle because their lines still wait in a queue. Any other is asked about singly.

    Every page counts the inbox, so a hundred proposals must not take hundreds of queries.
    """
    runs = Batch.objects.filter(pk__in={pk for each in proposed for pk in each.runs})
    live = set(runs.filter(state__in=LIVE).values_list("pk", flat=True))
    pending = lines_that_are(PENDING, runs).filter(code_form__in={each.code_form for each in proposed})
    clear: set[tuple[object, ...]] = set(pending.values_list("batch", "code_form").distinct())
    held = list(lines_that_are(HELD, runs).filter(line__in={each.line for each in proposed if each.line}))
    standing = standing_of(held)
    for line in held:
        actions = (NOTHING, IN_FULL) if standing[line.pk].limit_cents is None else (NOTHING, IN_FULL, TO_LIMIT)
        clear |= {(line.batch_id, line.line, line.part, action) for action in actions}
    return {
        each.pk
        for each in proposed
        if live.issuperset(each.runs)
        and (each.batch_id, *((each.line, each.part, each.action) if each.line else (each.code_form,))) in clear
    }


class OverrideMatter(Matter):
    kind = "override"
    roles = (PAYROLL,)
    can_be_declined = True
    _is_clear = False

    def __init__(self, override: Override) -> None:
        self.override, self.pk, self.subject = override, override.pk, override.subject
        self.employer, self.author_id = override.batch.employer, override.author_id
        self.title, self.since = override.summary, override.made_at
        covered = "Every line with this code is" if override.action == Override.CLASSIFY else "The paycheck is"
        self.effect = f"{covered} routed again. In a run that has posted, that adds corrections for the next."
        self.is_open, self.home_url = override.state == Override.PROPOSED, reverse("batch", args=[override.batch_id])

    @cached_property
    def digest(self) -> str:  # type: ignore[override]
        """An approval binds to the runs as the dry run showed them."""
        if not self.is_open and (signed := self.signatures()):
            return signed[-1].digest
        runs = [(run.digest, run.state) for run in overrides.runs_of(self.override)]
        corrected = corrections().filter(batch__in=self.override.runs).aggregate(last=Max("pk"))["last"]
        return digest([overrides.seal_of(self.override), runs, corrected])

    @classmethod
    def load(cls, pk: int) -> Self:
        return cls(Override.objects.select_related("batch__employer", "author", "decided_by").get(pk=pk))

    @classmethod
    def waiting(cls) -> list[Self]:
        matters = [cls(each) for each in overrides.undecided().select_related("batch__employer")]
        clear = _plainly_clear([matter.override for matter in matters]) if matters else set()
        for matter in matters:
            matter._is_clear = matter.pk in clear
        return matters

    def obstacle(self) -> str:
        return "" if self._is_clear else overrides.obstacle(self.override)

    def evidence(self) -> tuple[str, dict[str, Any]]:
        override = self.override
        shown: dict[str, Any] = {"override": override, "runs": overrides.runs_of(override)}
        if self.is_open:
            same_code = Override.objects.filter(batch__employer=self.employer, code_form=override.code_form)
            decided = same_code.filter(line__isnull=override.line is None).exclude(state=Override.PROPOSED)
            shown["earlier"] = decided.select_related("author", "decided_by", "batch").order_by("pk").last()
        if not self.obstacle():
            shown["effect"] = overrides.dry_run(override)
        if override.line and (
            line := overrides.lines_under(override).select_related("batch__employer", "employee").first()
        ):
            shown["paycheck"] = paycheck_of(line)
        return "deductions/override.html", shown

    def complete(self, actor: User) -> None:
        overrides.approve(self.override, actor, self.signatures()[-1].reason)

    def decline(self, actor: User, reason: str) -> None:
        if actor.pk != self.author_id and not access.may(actor, "approve"):
            raise Forbidden("Only payroll can decline an override, though its author may withdraw it.")
        overrides.decline(self.override, actor, reason)


def override_for(user: User, pk: int) -> OverrideMatter:
    matter = signing.matter_of(OverrideMatter.kind, pk, user)
    assert isinstance(matter, OverrideMatter)
    return matter


def several_for(user: User, pks: Collection[int]) -> list[Override]:
    """Overrides that could be approved together, in the order in which they would be."""
    if not 0 < len(pks) <= proposals.AT_ONCE:
        raise Invalid(f"Choose at least one override, and at most {proposals.AT_ONCE} at a time.")
    chosen = access.within(user, Override.objects.filter(pk__in=pks), "batch__employer")
    found = list(chosen.select_related("batch__employer", "author", "decided_by"))
    if len(found) < len(set(pks)):
        raise Override.DoesNotExist
    if len({each.batch.employer_id for each in found}) > 1:
        raise Invalid("Approve one employer's overrides at a time.")
    return found


def approve_together(found: Sequence[Override], user: User, digest: str | None, reason: str) -> None:
    """All or none. `digest` is that of their joint dry run: each approval changes the runs for the next."""
    with changing(found[0].batch.employer_id):
        if digest not in (None, proposals.digest_of(found)):
            raise Conflict("These runs have changed since you looked at them. Check the dry run again, then approve.")
        for override in found:
            matter = OverrideMatter.load(override.pk)
            with proposals.naming(proposals.name_of(override)):
                signing.sign(matter, user, PAYROLL, matter.digest, reason)
