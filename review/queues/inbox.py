"""Everything that waits for a signature, as a queue: filtered, sorted, assigned and exported like any other."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.urls import reverse
from django.utils import timezone

from aca_core.workforce.models import Employer
from review.accounts.models import User
from review.approvals import signing
from review.approvals.signing import Matter
from review.queues.filters import Filter
from review.queues.items import Item, Queue, with_assignees
from review.reports.export import Table

KINDS = {
    "override": "Deduction overrides",
    "release": "Batches, pay runs and registries",
    "reversal": "Reversals",
    "amendment": "Amendments",
    "code-override": "Form overrides",
    "filing": "Filings",
}


def item_of(matter: Matter) -> Item:
    detail = f"{matter.employer}. {matter.effect}"
    return Item(
        Inbox.name, matter.employer, matter.key, matter.title, detail, 1, None, matter.since, address=matter.url
    )


class Inbox(Queue, holds_rows=False):
    name, title, counts, unit, item_is, needs = "approvals", "Approvals", "Matters", "Amount", "matter", "sign"
    purpose = "Everything that waits for a signature. Open one to see its before and after."

    def url(self, employer: Employer) -> str:
        return reverse("approvals")

    def size(self, employer: Employer) -> int:
        return len(self.find(employer, None))

    def find(self, employer: Employer, batch_id: int | None) -> list[Item]:
        return [item_of(matter) for matter in signing.all_waiting(None) if matter.employer == employer]


@dataclass(frozen=True)
class Waiting:
    matter: Matter
    item: Item
    obstacle: str
    is_mine: bool  # the user can sign it now


def listed(user: User, chosen: Filter) -> list[Waiting]:
    """Unless the filter sorts them, the user's own come first, and the oldest of those."""
    matters = [each for each in signing.all_waiting(user) if chosen.kind in ("", each.kind)]
    found = {}
    for matter, item in zip(matters, with_assignees(list(map(item_of, matters))), strict=True):
        obstacle = matter.obstacle()
        found[item.key] = Waiting(matter, item, obstacle, not obstacle and bool(matter.roles_open_to(user)))
    shown = [each for each in found.values() if each.is_mine or not chosen.yours]
    own_first = sorted(shown, key=lambda each: not each.is_mine)
    return [found[item.key] for item in chosen.applied_to(each.item for each in own_first)]


def to_sign_after(matter: Matter, user: User, chosen: Filter) -> list[Item]:
    waiting = [each.item for each in listed(user, chosen) if each.is_mine or each.matter.key == matter.key]
    return chosen.after(item_of(matter), waiting)


def as_table(waiting: Iterable[Waiting]) -> Table:
    yield ["employer", "kind", "id", "matter", "once_signed", "not_ready", "signed_by", "since", "assigned_to"]
    for each in waiting:
        matter = each.matter
        signed = "; ".join(f"{signature.user} ({role})" for role, signature in matter.standing().items())
        said = [matter.title, matter.effect, each.obstacle, signed]
        since = timezone.localtime(matter.since, matter.employer.zone)
        yield [matter.employer.code, matter.kind, matter.pk, *said, since, str(each.item.assignee or "")]
