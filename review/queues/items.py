"""What every queue shares: one item for each cause, who has taken it, and what has been said about it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any, ClassVar
from urllib.parse import urlencode

from django.core.exceptions import ObjectDoesNotExist
from django.db.models import Count, QuerySet
from django.urls import reverse
from django.utils import timezone

from aca_core.errors import Invalid, required_reason
from aca_core.ledger import book
from aca_core.ledger.hashing import digest
from aca_core.ledger.models import Entry
from aca_core.workforce.models import Employer
from review import access
from review.accounts.models import User
from review.models import Assignment

QUEUES: dict[str, "Queue"] = {}  # those that hold rows, each with its place in the menu and on the home page
_BY_NAME: dict[str, "Queue"] = {}


@dataclass
class Item:
    queue: str
    employer: Employer
    key: str  # may hold a file's text, so the ledger gets only `subject`
    title: str
    detail: str
    count: int
    amount: Decimal | None  # in the queue's unit
    since: datetime
    due: datetime | None = None
    assignee: User | None = None
    is_proposed: bool = False  # all of it waits for an approval, so there is nothing left to decide
    address: str = ""  # its page, if that is not the route `QUEUE-item`

    @property
    def subject(self) -> str:
        return f"item:{digest([self.employer.pk, self.queue, self.key])[:32]}"

    @property
    def url(self) -> str:
        if self.address:
            return self.address
        return f"{reverse(f'{self.queue}-item', args=[self.employer.code])}?{urlencode({'key': self.key})}"

    @property
    def is_overdue(self) -> bool:
        return self.due is not None and self.due < timezone.now()


class Queue(ABC):
    name: ClassVar[str]
    title: ClassVar[str]
    purpose: ClassVar[str]
    counts: ClassVar[str]  # what an item's count is of
    unit: ClassVar[str]
    item_is: ClassVar[str] = "cause"
    needs: ClassVar[str] = "clear_queues"  # the permission to decide
    bulk_route: ClassVar[str] = ""  # a screen that takes several keys

    def __init_subclass__(cls, holds_rows: bool = True) -> None:
        _BY_NAME[cls.name] = cls()
        if holds_rows:
            QUEUES[cls.name] = _BY_NAME[cls.name]

    def url(self, employer: Employer) -> str:
        return reverse("queue", args=[employer.code, self.name])

    @abstractmethod
    def size(self, employer: Employer) -> int:
        """How many rows wait. It is on every page, so it must be cheap."""

    @abstractmethod
    def find(self, employer: Employer, batch_id: int | None) -> list[Item]: ...

    def busy(self, employers: QuerySet[Employer]) -> QuerySet[Employer]:
        """Narrows them, in one query, to those for whom something may wait."""
        return employers

    def rows(self, employer: Employer, key: str, batch_id: int | None = None) -> QuerySet[Any]:
        """The rows that wait under one item, in order."""
        raise ObjectDoesNotExist

    def advice(self, items: list[Item]) -> list[str]:
        """For each of a page's items: what it might be or what was decided last time, where the queue can say."""
        return [""] * len(items)

    def items(self, employer: Employer, batch_id: int | None = None) -> list[Item]:
        """The largest first, each with its assignee."""
        return sorted(with_assignees(self.find(employer, batch_id)), key=lambda item: (-item.count, item.key))


def with_assignees(items: list[Item]) -> list[Item]:
    assignments = Assignment.objects.filter(employer__in={item.employer.pk for item in items})
    taken = {each.item: each.user for each in assignments.select_related("user")}
    for item in items if taken else ():
        item.assignee = taken.get(item.subject)
    return items


def queue_named(name: str) -> Queue:
    if name not in _BY_NAME:
        raise ObjectDoesNotExist
    return _BY_NAME[name]


def assign(item: Item, user: User | None, actor: User) -> None:
    if user and not (access.may(user, "comment") and access.sees(user, item.employer)):
        raise Invalid(f"{user} cannot work on this employer's queues.")
    with book.transaction():
        Assignment.objects.update_or_create(employer=item.employer, item=item.subject, defaults={"user": user})
        book.record("item.assigned", actor, item.subject, item.employer.pk, user=user and user.pk)


def comment_counts(listed: list[Item]) -> list[int]:
    said = Entry.objects.filter(action="item.commented", subject__in=[item.subject for item in listed])
    counts = dict(said.values_list("subject").annotate(Count("block")))
    return [counts.get(item.subject, 0) for item in listed]


def comment(item: Item, text: str, actor: User) -> None:
    with book.transaction():
        book.record("item.commented", actor, item.subject, item.employer.pk, required_reason(text))
