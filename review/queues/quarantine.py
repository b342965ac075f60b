"""Quarantined rows, grouped by cause."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, Self

from django.db.models import BigIntegerField, Count, Min, Q, QuerySet, Sum, Value

from aca_core import exact
from aca_core.errors import Invalid
from aca_core.intake.kinds import KINDS
from aca_core.intake.models import LIVE, Batch, Decision, Status
from aca_core.workforce import ssn
from aca_core.workforce.models import Employer
from review.queues.items import Item, Queue
from review.reports import summaries

_DECISIONS_RECALLED = 200
_MANY_SCATTERED = 2000  # Quarantined rows lie far apart, so they are slower to read than a batch's own.
REASONS = {
    "unknown_employee": "Not on the roster",
    "unknown_pay_code": "Unknown pay code",
    "malformed": "Cannot be read",
    "missing_punch": "A punch is missing",
    "out_before_in": "Clock-out is before clock-in",
    "nonexistent_time": "A time that never happened",
    "over_24_hours": "Over 24 hours",
    "overlap": "Overlaps another row",
    "negative_hours": "Negative hours",
    "outside_employment": "Outside the dates of employment",
    "future_date": "Dated in the future",
    "implausible_date": "Dated before 2010",
    "double_count": "Would count the same hours twice",
}


@dataclass(frozen=True)
class Cause:
    kind: str
    reason: str
    cause: str

    @classmethod
    def from_key(cls, key: str) -> Self:
        parts = key.split(":", 2)
        if len(parts) != 3 or parts[0] not in KINDS:
            raise Invalid("The address does not name a cause of quarantine.")
        return cls(*parts)

    @property
    def key(self) -> str:
        return f"{self.kind}:{self.reason}:{self.cause}"

    @property
    def title(self) -> str:
        column = KINDS[self.kind].schema.by_name.get(self.cause) if self.reason == "malformed" else None
        detail = column.label if column else ssn.masked(self.cause)
        return REASONS.get(self.reason, self.reason) + (f": {detail}" if detail else "")

    @property
    def which(self) -> Q:
        return Q(reason=self.reason, cause=self.cause)

    def rows(self, employer: Employer, batch_id: int | None = None) -> QuerySet[Any]:
        batches = [batch for batch in batches_with_quarantine(employer, batch_id) if batch.kind == self.kind]
        return open_rows(self.kind, batches).filter(self.which).order_by("batch", "line", "part")

    def earlier_decision(self, employer: Employer) -> Decision | None:
        made = Decision.objects.filter(batch__employer=employer, batch__kind=self.kind)
        same = made.filter(causes__contains=[f"{self.reason}:{self.cause}"])
        return same.select_related("author", "batch").order_by("-pk").first()


def batches_with_quarantine(employer: Employer, batch_id: int | None = None) -> list[Batch]:
    batches = employer.batches.filter(state__in=LIVE, counts__quarantined__gt=0)
    return list(batches.filter(pk=batch_id) if batch_id else batches)


def open_rows(kind: str, batches: Iterable[Batch]) -> QuerySet[Any]:
    return KINDS[kind].model._default_manager.filter(batch__in=batches, status=Status.QUARANTINED)


def _causes(kind: str, batches: Collection[Batch]) -> list[tuple[Any, ...]]:
    """Each reason and cause, with its rows, its first batch, how many batches have it, and its time."""

    def add_up() -> list[tuple[Any, ...]]:
        time = Sum("time") if KINDS[kind].has_time else Value(None, BigIntegerField())
        causes = open_rows(kind, batches).values_list("reason", "cause").order_by()
        return list(causes.annotate(Count("id"), first=Min("batch"), files=Count("batch", distinct=True), total=time))

    if sum(batch.count(Status.QUARANTINED) for batch in batches) < _MANY_SCATTERED:
        return add_up()
    return summaries.kept([Quarantine.name, sorted((batch.pk, batch.revision) for batch in batches)], add_up)


class Quarantine(Queue):
    name = "quarantine"
    title = "Quarantine"
    purpose = "Rows that do not count until someone corrects or rejects them."
    counts = "Rows"
    unit = "Hours"
    bulk_route = "quarantine-item"

    def size(self, employer: Employer) -> int:
        return sum(batch.count(Status.QUARANTINED) for batch in batches_with_quarantine(employer))

    def busy(self, employers: QuerySet[Employer]) -> QuerySet[Employer]:
        batches = Batch.objects.filter(state__in=LIVE, counts__quarantined__gt=0)
        return employers.filter(pk__in=batches.values("employer"))

    def rows(self, employer: Employer, key: str, batch_id: int | None = None) -> QuerySet[Any]:
        return Cause.from_key(key).rows(employer, batch_id)

    def advice(self, items: list[Item]) -> list[str]:
        if not items:
            return []
        made = Decision.objects.filter(
            batch__employer=items[0].employer, causes__overlap=[item.key.partition(":")[2] for item in items]
        )
        newest = made.select_related("author", "batch").defer("lines").order_by("-pk")[:_DECISIONS_RECALLED]
        advice: dict[str, str] = {}
        for each in newest:
            for cause in each.causes:
                said = f"Last time, {each.author} {each.action} such rows: “{each.reason}”"
                advice.setdefault(f"{each.batch.kind}:{cause}", said)
        return [advice.get(item.key, "") for item in items]

    def find(self, employer: Employer, batch_id: int | None) -> list[Item]:
        by_kind: dict[str, dict[int, Batch]] = defaultdict(dict)
        for batch in batches_with_quarantine(employer, batch_id):
            by_kind[batch.kind][batch.pk] = batch
        items = []
        for kind, batches in by_kind.items():
            for reason, text, count, first, files, total in _causes(kind, batches.values()):
                cause, oldest = Cause(kind, reason, text), batches[first]
                where = oldest.name + (f" and {files - 1} more" if files > 1 else "")
                hours = None if total is None else exact.hours(total)
                items.append(Item(self.name, employer, cause.key, cause.title, where, count, hours, oldest.uploaded_at))
        return items
