"""Which of a queue's items an address asks for, and in what order. Screens and the API read it alike."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from django.utils import timezone

from review.accounts.models import User
from review.queues.items import Item, Queue
from review.reports.export import Table

# Each puts the most pressing first. A minus before its name reverses it.
ORDERS: dict[str, Callable[[Item], Any]] = {
    "count": lambda item: -item.count,
    "amount": lambda item: -(item.amount or 0),
    "age": lambda item: item.since,
    "title": lambda item: item.title.casefold(),
}


@dataclass(frozen=True)
class Filter:
    batch_id: int | None = None
    search: str = ""
    assigned: str = ""  # `me` or `nobody`
    overdue: bool = False
    sort: str = ""
    user: User | None = None
    kind: str = ""  # of matter, in the inbox
    yours: bool = False  # in the inbox: only what the user can sign now

    @classmethod
    def of(cls, query: Mapping[str, Any], user: User, batch_id: int | None = None) -> "Filter":
        assigned, sort = query.get("assigned", ""), query.get("sort", "")
        return cls(
            batch_id,
            query.get("q", "").strip(),
            assigned if assigned in ("me", "nobody") else "",
            query.get("overdue", "") in ("1", "true"),
            sort if sort.removeprefix("-") in ORDERS else "",
            user,
            query.get("kind", ""),
            query.get("yours", "") in ("1", "true"),
        )

    @property
    def narrows(self) -> bool:
        return bool(self.search or self.assigned or self.overdue or self.kind or self.yours)

    @property
    def parameters(self) -> dict[str, object]:
        given = {"batch": self.batch_id, "q": self.search, "assigned": self.assigned, "overdue": int(self.overdue)}
        given |= {"kind": self.kind, "yours": int(self.yours), "sort": self.sort}
        return {name: value for name, value in given.items() if value}

    def kept_in(self, address: str) -> str:
        """The address with this filter, so that it holds from one item to the next."""
        return f"{address}{'&' if '?' in address else '?'}{urlencode(self.parameters)}" if self.parameters else address

    def heading(self, name: str, label: str) -> tuple[str, str, str]:
        """A column's label, the order that a click gives, and its `aria-sort` if the list is in its order."""
        sort = self.sort or "count"
        direction = "ascending" if (name == "title") == (sort == name) else "descending"
        return label, f"-{name}" if sort == name else name, direction * (sort.removeprefix("-") == name)

    def _admits(self, item: Item) -> bool:
        return (
            self.search.casefold() in f"{item.title} {item.detail}".casefold()
            and (not self.assigned or item.assignee == (self.user if self.assigned == "me" else None))
            and (not self.overdue or item.is_overdue)
        )

    def applied_to(self, items: Iterable[Item]) -> list[Item]:
        order = ORDERS[self.sort.removeprefix("-") or "count"]
        return sorted(filter(self._admits, items), key=order, reverse=self.sort.startswith("-"))

    def after(self, item: Item, waiting: Iterable[Item]) -> list[Item]:
        """The others that are left to decide, from the one that follows it and round to the one before."""
        listed = self.applied_to(waiting)
        at = next((at for at, each in enumerate(listed) if each.subject == item.subject), 0)
        return [each for each in listed[at:] + listed[:at] if each.subject != item.subject and not each.is_proposed]


def as_table(queue: Queue, items: Iterable[Item]) -> Table:
    yield ["cause", "detail", queue.counts.lower(), queue.unit.lower(), "since", "due", "assigned_to"]
    for item in items:
        since, due = (each and timezone.localtime(each, item.employer.zone) for each in (item.since, item.due))
        yield [item.title, item.detail, item.count, item.amount, since, due, str(item.assignee or "")]
