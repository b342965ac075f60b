"""An admin's changes to the legal figures, and the warning that one is running out."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db import IntegrityError, transaction
from django.db.models import Max
from django.urls import reverse
from django.utils import timezone

from aca_core.dates import spoken
from aca_core.errors import Conflict, required_reason
from aca_core.law import current, upkeep
from aca_core.law.figures import Figure, shipped
from aca_core.law.models import AddedFigure
from aca_core.ledger import book
from aca_core.ledger.hashing import digest
from aca_core.ledger.verification import check
from aca_core.workforce.models import Employer, Employment
from deductions.verification import recorded
from review import alerts
from review.accounts.models import User
from review.models import Alert
from review.operations import duties
from review.reports import summaries

_FIELDS = ("name", "place", "start", "end", "value", "citation", "grade", "source")
RUNNING_OUT = "figure.running_out"


def _seal(added: AddedFigure) -> str:
    return digest([getattr(added, name) for name in (*_FIELDS, "withdraws_id", "reason", "author_id")])


def _append(figure: Figure, actor: User, reason: str, withdraws: AddedFigure | None = None) -> AddedFigure:
    reason, action = required_reason(reason), "figure.withdrawn" if withdraws else "figure.added"
    with book.transaction():
        try:
            with transaction.atomic():
                values = {name: getattr(figure, name) for name in _FIELDS}
                added = AddedFigure.objects.create(**values, withdraws=withdraws, reason=reason, author=actor)
        except IntegrityError:
            raise Conflict("This figure has already been withdrawn.") from None
        told = {"name": figure.name, "place": figure.place, "id": added.pk, "seal": _seal(added)}
        book.record(action, actor, f"figure:{figure.name}", None, reason, **told)
        warn_of_expiry()
    return added


def add(figure: Figure, actor: User, reason: str) -> AddedFigure:
    """It governs its dates from now on, over any figure that was there before."""
    return _append(upkeep.checked(figure), actor, reason)


def withdraw(pk: int, actor: User, reason: str) -> AddedFigure:
    """Whatever it covered governs again."""
    added = AddedFigure.objects.get(pk=pk, withdraws=None)
    return _append(added.figure, actor, reason, added)


@dataclass(frozen=True)
class Listed:
    figure: Figure
    added: AddedFigure | None
    standing: str  # `in_force`, `to_come`, `ended`, `corrected` or `withdrawn`


def listing(today: date, name: str = "") -> list[Listed]:
    """Every figure, shipped or added, with whether it governs."""
    governing = current.figures()
    added = list(AddedFigure.objects.select_related("author"))
    withdrawn = {each.withdraws_id for each in added}
    own = [(each.figure, each) for each in added if each.withdraws_id is None]
    found = []
    for figure, record in [*((each, None) for each in shipped()), *own]:
        if name in ("", figure.name):
            nearest = min(max(today, figure.start), figure.end or date.max)
            standing = "in_force" if nearest == today else "to_come" if nearest > today else "ended"
            standing = standing if governing.on(figure.name, nearest, figure.place) == figure else "corrected"
            found.append(Listed(figure, record, "withdrawn" if record and record.pk in withdrawn else standing))
    return sorted(found, key=lambda each: (each.figure.name, each.figure.place, -each.figure.start.toordinal()))


def running_out(today: date, employer: Employer | None = None) -> list[upkeep.Expiry]:
    """With an employer: only the federal figures, and those of the states where it has people."""
    found = upkeep.running_out(current.figures(), today)
    if employer is None or not found:
        return found
    staffed = Employment.objects.filter(employee__employer=employer).order_by().values_list("work_state", flat=True)
    key = ["work states", employer.pk, today, Employment.history.aggregate(Max("history_id"))]
    places = {"", employer.state, *summaries.kept(key, lambda: set(staffed.distinct()))}
    return [each for each in found if each.place[:2] in places]


def warn_of_expiry() -> None:
    """One alert for all of them. Once dismissed, it returns only when the list changes."""
    found = running_out(timezone.localdate())
    subject = f"figures:{digest([(each.name, each.place, each.last_day) for each in found])[:16]}"
    for stale in Alert.objects.filter(topic=RUNNING_OUT, cleared_at=None).exclude(subject=subject):
        alerts.clear_alerts(stale.subject, RUNNING_OUT)
    if found and not Alert.objects.filter(subject=subject).exists():
        count = "A legal figure has" if len(found) == 1 else f"{len(found)} legal figures have"
        text = (
            f"{count} no successor. The first ends on {spoken(found[0].last_day)}, and later dates cannot be checked."
        )
        alerts.raise_alert(None, subject, RUNNING_OUT, text, reverse("figures"))


@check
def _figures_match_the_ledger() -> Iterator[str]:
    seals = {data.get("id"): data.get("seal") for _, data in recorded("figure.added", "figure.withdrawn")}
    for added in AddedFigure.objects.all():
        if seals.pop(added.pk, None) != _seal(added):
            yield f"Legal figure {added.pk} ({added.name}) is not as the ledger records it."
    yield from (f"The ledger records legal figure {pk}, but it has been deleted." for pk in seals)


duties.nightly("legal figures", warn_of_expiry)
