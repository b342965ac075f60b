"""Dual sign-off: one compliance and one payroll signature, by two people, on the same digest."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator
from datetime import datetime
from typing import Any, ClassVar, Self

from django.core.exceptions import ObjectDoesNotExist
from django.urls import reverse

from aca_core.errors import Conflict, Forbidden, Invalid, required_reason
from aca_core.intake.states import changing
from aca_core.ledger import book
from aca_core.ledger.models import Entry
from aca_core.ledger.verification import check
from aca_core.workforce.models import Employer
from review import access
from review.accounts.models import COMPLIANCE, PAYROLL, User
from review.models import Signature

SIGNING_ROLES = (COMPLIANCE, PAYROLL)
MATTERS: dict[str, type["Matter"]] = {}


class Matter(ABC):
    """Something that takes effect only on dual sign-off."""

    kind: ClassVar[str]
    roles: ClassVar[tuple[str, ...]] = SIGNING_ROLES
    can_be_declined: ClassVar[bool] = False
    author_id: int | None = None  # someone who may not sign it
    home_url: str
    pk: int
    employer: Employer
    subject: str  # where the ledger files its signatures
    title: str
    effect: str
    since: datetime
    digest: str
    is_open: bool
    _listed_with: list[Signature] | None = None  # its signatures, when a whole inbox's were read at once

    def __init_subclass__(cls) -> None:
        MATTERS[cls.kind] = cls

    @classmethod
    @abstractmethod
    def load(cls, pk: int) -> Self: ...

    @classmethod
    @abstractmethod
    def waiting(cls) -> list[Self]: ...

    @abstractmethod
    def obstacle(self) -> str:
        """Why it cannot be signed now, or nothing."""

    @abstractmethod
    def complete(self, actor: User) -> None: ...

    @abstractmethod
    def evidence(self) -> tuple[str, dict[str, Any]]:
        """The template that shows a signer the before and after, and its context."""

    def decline(self, actor: User, reason: str) -> None:
        raise Conflict("This cannot be declined.")

    @property
    def key(self) -> str:
        return f"{self.kind}:{self.pk}"

    @property
    def url(self) -> str:
        return reverse("sign", args=[self.kind, self.pk])

    def signatures(self) -> list[Signature]:
        """Every signature, void ones too."""
        if self._listed_with is not None:
            return self._listed_with
        return list(Signature.objects.filter(matter=self.key).select_related("user"))

    def standing(self) -> dict[str, Signature]:
        return {each.role: each for each in self.signatures() if each.digest == self.digest}

    def roles_open_to(self, user: User) -> list[str]:
        signed = self.standing()
        if user.pk in (self.author_id, *(each.user_id for each in signed.values())):
            return []
        return [role for role in self.roles if role in user.roles and role not in signed]

    def why_not(self, user: User) -> str:
        """Why this person cannot add a signature, or nothing."""
        signed = self.standing()
        if user.pk == self.author_id:
            return "You proposed this, so another person must approve it."
        if any(each.user_id == user.pk for each in signed.values()):
            return "You have signed already. The other signature must be another person's."
        if not self.roles_open_to(user):
            return (
                f"It waits for someone with the {' or '.join(role for role in self.roles if role not in signed)} role."
            )
        return ""


def matter_of(kind: str, pk: int, user: User) -> Matter:
    matter = MATTERS[kind].load(pk) if kind in MATTERS else None
    if matter is None or not access.sees(user, matter.employer):
        raise ObjectDoesNotExist
    return matter


def all_waiting(user: User | None) -> list[Matter]:
    """The oldest first. With no user, those of every employer."""
    waiting = (each for kind in MATTERS.values() for each in kind.waiting())
    matters = [each for each in waiting if user is None or access.sees(user, each.employer)]
    signed = list(Signature.objects.filter(matter__in=[each.key for each in matters]).select_related("user"))
    for matter in matters:
        matter._listed_with = [each for each in signed if each.matter == matter.key]
    return sorted(matters, key=lambda matter: matter.since)


def sign(matter: Matter, user: User, role: str, digest: str, reason: str) -> bool:
    """Returns whether this signature completed the sign-off."""
    if role not in matter.roles:
        raise Invalid(f"The role for this signature is {' or '.join(matter.roles)}.")
    if role not in user.roles or not user.is_active:
        raise Forbidden(f"You do not have the {role} role.")
    reason = required_reason(reason)
    with changing(matter.employer.pk):
        matter = matter.load(matter.pk)
        if obstacle := matter.obstacle():
            raise Conflict(obstacle)
        if digest != matter.digest:
            raise Conflict("This has changed since you looked at it. Check it again, then sign.")
        signed = matter.standing()
        if role in signed and signed[role].user != user:
            raise Conflict(f"{signed[role].user} has already signed for {role}.")
        if why := matter.why_not(user):
            raise Conflict(why)
        Signature.objects.create(matter=matter.key, role=role, user=user, digest=digest, reason=reason)
        book.record(
            "signature.added",
            user,
            matter.subject,
            matter.employer.pk,
            reason,
            matter=matter.key,
            role=role,
            digest=digest,
        )
        if is_complete := len(signed) + 1 == len(matter.roles):
            matter.complete(user)
    return is_complete


def decline(matter: Matter, user: User, reason: str) -> None:
    reason = required_reason(reason)
    with changing(matter.employer.pk):
        matter = matter.load(matter.pk)
        if not matter.is_open:
            raise Conflict("This has already been decided.")
        matter.decline(user, reason)


@check
def _signatures_match_the_ledger() -> Iterator[str]:
    stored = set(Signature.objects.values_list("matter", "role", "digest", "user"))
    recorded = set()
    for text, actor in Entry.objects.filter(action="signature.added").values_list("text", "actor"):
        try:
            data = json.loads(text)["data"]
            recorded.add((data["matter"], data["role"], data["digest"], actor))
        except (ValueError, KeyError, TypeError):
            continue  # The ledger's own check names this entry.
    for matter, role, _, _ in sorted(stored ^ recorded):
        yield f"The {role} signature on {matter} is not as the ledger records it."
