"""The two things about a batch that need dual sign-off: releasing it, and reversing it."""

from collections.abc import Callable
from typing import Any, Self

from django.urls import reverse

from aca_core.errors import Conflict, required_reason
from aca_core.intake import batches
from aca_core.intake.models import WAITING, Batch
from aca_core.intake.states import changing_batch
from aca_core.ledger import history
from aca_core.ledger.hashing import digest
from review.accounts.models import User
from review.approvals import amendments
from review.approvals.signing import Matter
from review.models import Reversal
from review.reports import summaries

_RELEASING = {
    "deductions": ("Post", "The run posts. Held and pending lines stay in their queues."),
    "aliases": ("Publish", "It becomes the registry's next version, for every run that starts afterwards."),
}
# By kind of file: the context for `approvals/kinds/KIND.html`, which shows a signer that kind's before and after.
EVIDENCE: dict[str, Callable[[Batch], dict[str, Any]]] = {}


def _about(batch: Batch) -> dict[str, Any]:
    return {"batch": batch, "totals": summaries.totals(batch)}


class Release(Matter):
    kind = "release"

    def __init__(self, batch: Batch) -> None:
        self.batch, self.pk, self.employer, self.subject = batch, batch.pk, batch.employer, batch.subject
        verb, self.effect = _RELEASING.get(batch.kind, ("Release", "The batch posts, and counts in every figure."))
        self.title, self.since, self.digest = f"{verb} {batch.name}", batch.state_since, batch.digest
        self.is_open, self.home_url = batch.state in WAITING, reverse("batch", args=[batch.pk])

    @classmethod
    def load(cls, pk: int) -> Self:
        return cls(Batch.objects.select_related("employer").get(pk=pk))

    @classmethod
    def waiting(cls) -> list[Self]:
        return [cls(batch) for batch in Batch.objects.filter(state__in=WAITING).select_related("employer")]

    def obstacle(self) -> str:
        return batches.obstacle_to_release(self.batch)

    def evidence(self) -> tuple[str, dict[str, Any]]:
        kind = self.batch.kind
        if kind in EVIDENCE and self.batch.manifest:
            return f"approvals/kinds/{kind}.html", _about(self.batch) | {"panel": EVIDENCE[kind](self.batch)}
        return "approvals/batch.html", _about(self.batch)

    def complete(self, actor: User) -> None:
        batches.release(self.batch, actor)


class Reverse(Matter):
    kind = "reversal"
    can_be_declined = True

    def __init__(self, request: Reversal) -> None:
        self.request, self.batch, self.pk = request, request.batch, request.pk
        self.employer, self.subject = self.batch.employer, self.batch.subject
        self.title, self.since = f"Reverse {self.batch.name}", request.requested_at
        self.digest = digest([self.key, self.batch.digest, request.reason])
        self.effect = "The batch stops counting. Its rows and its file are kept."
        self.is_open, self.home_url = request.state == "open", reverse("batch", args=[self.batch.pk])

    @classmethod
    def load(cls, pk: int) -> Self:
        return cls(Reversal.objects.select_related("batch__employer").get(pk=pk))

    @classmethod
    def waiting(cls) -> list[Self]:
        return [cls(request) for request in Reversal.objects.filter(state="open").select_related("batch__employer")]

    def obstacle(self) -> str:
        return batches.obstacle_to_reversal(self.batch) if self.is_open else "This request has already been decided."

    def evidence(self) -> tuple[str, dict[str, Any]]:
        return "approvals/batch.html", _about(self.batch) | {"reversal": self.request}

    def complete(self, actor: User) -> None:
        self._close("done", actor, self.request.reason)
        batches.reverse(self.batch, actor, self.request.reason)

    def decline(self, actor: User, reason: str) -> None:
        self._close("declined", actor, reason)

    def _close(self, state: str, actor: User, reason: str) -> None:
        self.request.state = state
        history.save(self.request, f"reversal.{state}", actor, self.subject, self.employer.pk, reason)


def request_reversal(batch: Batch, actor: User, reason: str) -> Matter:
    reason = required_reason(reason)
    with changing_batch(batch):
        if obstacle := batches.obstacle_to_reversal(batch):
            raise Conflict(obstacle)
        if batch.reversals.filter(state="open").exists():
            raise Conflict("A reversal of this batch already waits for sign-off.")
        if amendment := amendments.reversal_of(batch, actor, reason):
            return amendment
        request = Reversal(batch=batch, reason=reason, requested_by=actor)
        history.save(request, "reversal.requested", actor, batch.subject, batch.employer_id, reason)
    return Reverse(request)
