"""The ledger's events as sentences: who changed what, when, why, and from what to what."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Any

from django.apps import apps
from django.db.models import OuterRef, QuerySet, Subquery
from django.urls import reverse

from aca_core.intake.models import Batch
from aca_core.ledger.models import Entry, Remark
from aca_core.workforce import ssn
from aca_core.workforce.models import Employee, Employer
from review import access
from review.accounts.models import User
from review.area import merged

DID = {
    "alert.dismissed": "dismissed an alert",
    "batch.cancelled": "cancelled the batch",
    "batch.failed": "could not process the file",
    "batch.in_review": "held the batch for sign-off",
    "batch.needs_mapping": "asked how to read the file",
    "batch.paused": "paused the batch",
    "batch.posted": "posted the batch",
    "batch.processing": "completed the sign-off",
    "batch.queued": "said how to read the file",
    "batch.received": "uploaded a file",
    "batch.reversed": "reversed the batch",
    "employee.linked": "linked an id to an employee",
    "employer.saved": "saved the employer",
    "employment.saved": "saved an employment",
    "item.assigned": "assigned an item",
    "item.commented": "commented",
    "original.downloaded": "downloaded the original file",
    "pay_code.mapped": "mapped a pay code",
    "reversal.declined": "declined the reversal",
    "reversal.done": "approved the reversal",
    "reversal.requested": "asked for the batch to be reversed",
    "rows.corrected": "corrected rows",
    "rows.reinstated": "reinstated rows",
    "rows.rejected": "rejected rows",
    "rows.reopened": "reopened rows",
    "signature.added": "signed",
    "source.saved": "saved a source",
    "token.issued": "issued an API token",
    "token.revoked": "revoked an API token",
    "user.password_set": "set a password",
    "user.saved": "saved a user",
}
ROUTINE = ("rows.judged", "batch.counted", "batch.read", "routing.decided", "override.sealed")
_ONLY_BY_TOPIC = ("months.aggregated", "gates.passed")
_NAMED: dict[str, Any] = {"batch": Batch, "employee": Employee, "employer": Employer, "user": User}
_UNSHOWN = {"id", "created_at", "made_at", "requested_at", "causes", "code_form", "reason", "mappings", "action"}
_PAGES = {
    "amendment": ["sign", "amendment"],
    "batch": ["batch"],
    "employee": ["employee"],
    "filing": ["filing"],
    "figure": ["figure"],
    "override": ["sign", "override"],
}
Difference = tuple[str, str, str]  # what, before and after


@dataclass
class Event:
    at: datetime
    actor: User | None
    did: str
    reason: str = ""
    subject: str = ""
    place: str = ""  # its block and position in the ledger
    differences: list[Difference] = field(default_factory=list)
    name: str = ""  # of the subject

    @property
    def about(self) -> str:
        return "" if self.subject.startswith("item:") else self.name or self.subject.replace(":", " ").capitalize()

    @property
    def url(self) -> str:
        kind, _, pk = self.subject.partition(":")
        return reverse(_PAGES[kind][0], args=[*_PAGES[kind][1:], pk]) if kind in _PAGES else ""


def entries() -> QuerySet[Entry]:
    """The newest first."""
    events = Entry.objects.filter(action__isnull=False).exclude(action__in=ROUTINE)
    return events.select_related("actor").order_by("-block", "-position")


def filtered(user: User, query: Mapping[str, Any]) -> QuerySet[Entry]:
    """The entries that the user may see, by `employer` code, `user` name, `topic` and `subject`."""
    found = access.within(user, entries(), "employer_id")
    if code := query.get("employer"):
        found = found.filter(employer_id__in=Employer.objects.filter(code=code).values("pk"))
    if topic := query.get("topic"):
        found = found.filter(action__startswith=f"{topic}.")
    else:
        found = found.exclude(action__in=_ONLY_BY_TOPIC)
    columns = {"user": "actor__username", "subject": "subject"}
    return found.filter(**{column: query[name] for name, column in columns.items() if query.get(name)})


def about(subject: str) -> list[Event]:
    return described(list(entries().filter(subject=subject)[:100]))


def described(found: Sequence[Entry]) -> list[Event]:
    reasons = Remark.objects.in_bulk([entry.event["reason"] for entry in found if entry.event["reason"]])
    wanted = defaultdict(list)
    for data in (entry.event["data"] for entry in found if "model" in entry.event["data"]):
        wanted[data["model"]].append(data["version"])
    changes = {
        (label, version.history_id): differences
        for label, ids in wanted.items()
        for version, differences in _compared(apps.get_model(label).history.filter(history_id__in=ids))
    }
    events = []
    for entry in found:
        action, data, remark = str(entry.action), entry.event["data"], reasons.get(entry.event["reason"])
        did = DID.get(action) or merged("did").get(action) or " ".join(reversed(action.replace("_", " ").split(".")))
        event = Event(datetime.fromisoformat(entry.event["at"]), entry.actor, did, remark.text if remark else "")
        event.did += f" for {data['role']}" if "role" in data else ""
        event.subject, event.place = str(entry.subject), f"{entry.block}.{entry.position}"
        event.differences = changes.get((data.get("model"), data.get("version")), [])
        events.append(event)
    return events


def with_names(events: list[Event]) -> list[Event]:
    """The ledger holds only ids, so names are looked up as they are now."""
    for kind, model in _NAMED.items():
        own = [(event, pk) for event in events if (pk := event.subject.removeprefix(f"{kind}:")).isdigit()]
        records = model.objects.in_bulk({int(pk) for _, pk in own})
        for event, pk in own:
            event.name = str(records.get(int(pk), ""))
    return events


def of_versions(versions: QuerySet[Any], noun: str) -> list[Event]:
    """Straight from change history, for records that a file changes in bulk."""
    verbs = {"+": "added", "~": "changed", "-": "removed"}
    return [
        Event(
            each.history_date,
            each.history_user,
            f"{verbs[each.history_type]} {noun}",
            each.history_change_reason or "",
            differences=changed,
        )
        for each, changed in _compared(versions.select_related("history_user"))
    ]


def _compared(versions: QuerySet[Any]) -> list[tuple[Any, list[Difference]]]:
    every = versions.model._default_manager
    earlier = every.filter(id=OuterRef("id"), history_id__lt=OuterRef("history_id")).order_by("-history_id")
    found = list(versions.annotate(previous_id=Subquery(earlier.values("history_id")[:1])))
    previous = every.in_bulk([each.previous_id for each in found if each.previous_id])
    return [(each, _differences(previous.get(each.previous_id), each)) for each in found]


def _differences(before: Any, after: Any) -> list[Difference]:
    fields = [each for each in after.tracked_fields if not each.is_relation and each.name not in _UNSHOWN]
    shown = [(str(each.verbose_name), _shown(before, each), _shown(after, each)) for each in fields]
    return [
        (name[0].upper() + name[1:], old, new) for name, old, new in shown if old != new and (before or new != "No")
    ]


def _shown(version: Any, column: Any) -> str:
    value = getattr(version, column.attname, None)
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, time):
        return f"{value:%H:%M}"
    if isinstance(value, list):
        return ", ".join(map(str, value[:20])) + (f" and {len(value) - 20:,} more" if len(value) > 20 else "")
    if isinstance(value, dict):
        texts = {name: each if isinstance(each, str) else json.dumps(each) for name, each in value.items()}
        return "; ".join(f"{name.replace('_', ' ')}: {ssn.masked(text)}" for name, text in texts.items())
    return "" if value is None else str(dict(column.flatchoices).get(value, value))
