"""An amendment to a locked year, as a matter for dual sign-off, and the alerts that status raises."""

from functools import cached_property
from typing import Any, Self

from django.dispatch import receiver
from django.urls import reverse

from aca_core.intake.models import Batch
from aca_core.intake.progress import Progress
from aca_core.ledger import book
from aca_core.ledger.hashing import digest
from aca_core.status import amendments, effects, results
from aca_core.status.models import Amendment
from aca_core.workforce.models import Employee, Employer
from review import alerts
from review.accounts.models import User
from review.approvals.signing import Matter
from review.models import Signature
from review.screens import measurement


class Amend(Matter):
    kind = "amendment"
    can_be_declined = True

    def __init__(self, amendment: Amendment) -> None:
        self.amendment, self.pk, self.employer = amendment, amendment.pk, amendment.employer
        self.subject, self.since = amendment.subject, amendment.proposed_at
        self.title = f"Amend {' and '.join(map(str, amendment.years))}: {amendment.summary}"
        self.effect = "It changes a locked year. The baseline stays, with the amended figures beside it."
        self.is_open = amendment.state == Amendment.OPEN
        self.home_url = reverse("amendments", args=[self.employer.code])

    @cached_property
    def changes(self) -> dict[str, Any]:
        return effects.effect_of(self.amendment)

    @cached_property
    def digest(self) -> str:  # type: ignore[override]  # Worked out only when needed, since it takes a rehearsal.
        return digest([self.key, self.amendment.summary, self.amendment.payload, self.changes.get("hash")])

    @classmethod
    def load(cls, pk: int) -> Self:
        return cls(Amendment.objects.select_related("employer").get(pk=pk))

    @classmethod
    def waiting(cls) -> list[Self]:
        return [cls(each) for each in Amendment.objects.filter(state=Amendment.OPEN).select_related("employer")]

    def obstacle(self) -> str:
        if not self.is_open:
            return f"This amendment is {self.amendment.state}."
        return "Its effect is being worked out. It can be signed once that is done." if self._pending else ""

    @cached_property
    def _pending(self) -> Progress | None:
        """Screens ask this before `changes`, and so go by the last effect known in place of a long wait."""
        progress = None if "changes" in self.__dict__ else effects.pending(self.amendment)
        if progress:
            self.changes = effects.last_known(self.amendment)
        return progress

    def standing(self) -> dict[str, Signature]:
        _ = self._pending
        return super().standing()

    def evidence(self) -> tuple[str, dict[str, Any]]:
        lines = [] if self._pending else self.changes.get("lines", [])
        ids = {*(line[0] for line in lines), *(self.amendment.employee_ids or ())[:1]}
        named = Employee.objects.in_bulk(ids - {None})
        values = self.amendment.payload.get("values") or {}
        return "status/amendment.html", {
            "amendment": self.amendment,
            "changes": self.changes,
            "progress": self._pending,
            "about": named.get(self.amendment.employee_ids[0]) if self.amendment.employee_ids else None,
            "values": [(name, value) for name, value in values.items() if value != ""],
            "settings": self._settings() if self.amendment.kind == "settings" else [],
            "lines": [(named.get(pk), *rest) for pk, *rest in lines],
            "flips": any(label.startswith("Applicable large") for _, label, *_ in lines),
            "stopped": results.is_stopped(self.employer),
        }

    def _settings(self) -> list[tuple[str, list[Any], list[Any]]]:
        """Each one's label, with its lines as it is now and as it is proposed."""
        labels = {field.attname: str(field.verbose_name) for field in Employer._meta.fields}

        def lines(name: str, value: Any) -> list[Any]:
            return measurement.in_words(value, self.amendment.years[0]) if name == "measurement" else [value]

        return [
            (labels[name], lines(name, getattr(self.employer, name)), lines(name, value))
            for name, value in self.amendment.payload.items()
        ]

    def complete(self, actor: User) -> None:
        amendments.approve(self.amendment, actor, self.changes)

    def decline(self, actor: User, reason: str) -> None:
        amendments.decline(self.amendment, actor, reason)


def reversal_of(batch: Batch, actor: User, reason: str) -> Amend | None:
    """The amendment that a request to reverse this batch becomes, if it bears on a locked year."""
    amendment = amendments.propose_reversal(batch, actor, reason)
    return Amend(amendment) if amendment else None


@receiver(book.recorded)
def _alert(action: str, subject: str, employer_id: int | None, data: dict[str, Any], **_: Any) -> None:
    def say(topic: str, text: str, route: str) -> None:
        path = reverse(route, args=[Employer.objects.get(pk=employer_id or 0).code])
        alerts.raise_alert(employer_id, subject, topic, text, f"{path}?year={data['year']}" if "year" in data else path)

    if action == "gates.failed":
        say("gate.failed", f"A gate failed for {data['year']}. Everything for this employer is stopped.", "gates")
    elif action == "gates.passed" and not data["still_stopped"]:
        alerts.clear_alerts(subject, "gate.failed")
    elif action == "ale.flipped":
        now = "an applicable large employer" if data["amended"] else "not an applicable large employer"
        say(
            "ale.flipped",
            f"The ALE result has changed since {data['year']} locked: in {data['year'] + 1} it is {now}.",
            "ale",
        )
    elif action == "ale.restored":
        alerts.clear_alerts(subject, "ale.flipped")
    elif action == "upkeep.failed":
        say(
            "upkeep.failed",
            "The watch list could not be brought up to date. The worker's log has the cause.",
            "watch-list",
        )
