"""Quarantined rows, grouped by cause."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Self

from django.db.models import BigIntegerField, Count, Q, QuerySet, Sum, Value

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


class _Share(NamedTuple):
    batch: Batch
    rows: int
    time: int | None


def batches_with_quarantine(employer: Employer, batch_id: int | None = None) -> list[Batch]:
    batches = employer.batches.filter(state__in=LIVE, counts__quarantined__gt=0)
    return list(batches.filter(pk=batch_id) if batch_id else batches)


def open_rows(kind: str, batches: Iterable[Batch | int]) -> QuerySet[Any]:
    return KINDS[kind].model._default_manager.filter(batch__in=batches, status=Status.QUARANTINED)


def _causes_by_batch(kind: str, batch_ids: Collection[int]) -> dict[int, list[tuple[Any, ...]]]:
    """Each reason and cause, with its rows and its time."""
    time = Sum("time") if KINDS[kind].has_time else Value(None, BigIntegerField())
    causes = open_rows(kind, batch_ids).values_list("batch", "reason", "cause").order_by()
    found: dict[int, list[tuple[Any, ...]]] = {pk: [] for pk in batch_ids}
    for pk, *cause in causes.annotate(count=Count("*"), total=time):
        found[pk].append(tuple(cause))
    return found


def _causes(kind: str, batches: Mapping[int, Batch]) -> dict[Cause, list[_Share]]:
    """Each cause's rows in each batch, the oldest first. A correction leaves the sums of other batches standing."""
    if sum(batch.count(Status.QUARANTINED) for batch in batches.values()) < _MANY_SCATTERED:
        by_batch = _causes_by_batch(kind, batches)
    else:
        keys = {pk: (Quarantine.name, pk, batch.revision) for pk, batch in batches.items()}
        by_batch = summaries.kept_each(keys, partial(_causes_by_batch, kind))
    found: dict[tuple[str, str], list[_Share]] = defaultdict(list)
    for pk, causes in sorted(by_batch.items()):
        for reason, text, count, time in causes:
            found[reason, text].append(_Share(batches[pk], count, time))
    return {Cause(kind, *cause): found[cause] for cause in sorted(found)}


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
        latest: dict[str, int] = {}
        for pk, kind, causes in made.order_by("-pk").values_list("pk", "batch__kind", "causes")[:_DECISIONS_RECALLED]:
            for cause in causes:
                latest.setdefault(f"{kind}:{cause}", pk)
        recalled = Decision.objects.filter(pk__in=latest.values()).select_related("author").defer("lines")
        said = {each.pk: f"Last time, {each.author} {each.action} such rows: “{each.reason}”" for each in recalled}
        return [said.get(latest.get(item.key, 0), "") for item in items]

    def find(self, employer: Employer, batch_id: int | None) -> list[Item]:
        by_kind: dict[str, dict[int, Batch]] = defaultdict(dict)
        for batch in batches_with_quarantine(employer, batch_id):
            by_kind[batch.kind][batch.pk] = batch
        items = []
        for kind, batches in by_kind.items():
            for cause, shares in _causes(kind, batches).items():
                oldest, times = shares[0].batch, [share.time for share in shares if share.time is not None]
                where = oldest.name + (f" and {len(shares) - 1} more" if shares[1:] else "")
                count, hours = sum(share.rows for share in shares), exact.hours(sum(times)) if times else None
                items.append(Item(self.name, employer, cause.key, cause.title, where, count, hours, oldest.uploaded_at))
        return items
