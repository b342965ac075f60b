"""Raises and clears the alerts about held and flagged deductions, as pay runs change."""

from typing import Any

from django.dispatch import receiver
from django.urls import reverse

from aca_core.intake.models import Batch, State
from aca_core.ledger import book
from deductions.rules.paycheck import HELD
from deductions.standing import lines_that_are
from review import alerts
from review.models import Alert
from review.queues.deductions import Holds, flagged, runs_in


def _alert_on(batch: Batch) -> None:
    url = f"{Holds().url(batch.employer)}?batch={batch.pk}"
    if lines_that_are(HELD, runs_in(batch.employer, batch.pk)).exists():
        text = f"Pay run {batch.pk} has held deductions. They are left out until someone settles them."
        alerts.raise_alert(batch.employer_id, batch.subject, "deductions.held", text, url)
    else:
        alerts.clear_alerts(batch.subject, "deductions.held")


@receiver(book.recorded)
def _run_changed(action: str, subject: str, employer_id: int | None, **_: Any) -> None:
    if not (action.startswith("batch.") or action == "routing.corrected") or action in (
        "batch.received",
        "batch.read",
        "batch.processing",
    ):
        return
    runs = Batch.objects.filter(kind="deductions", employer=employer_id).select_related("employer")
    batch = runs.filter(pk=subject.removeprefix("batch:")).first()
    if batch is None or batch.state == State.PROCESSING:
        return
    # A run that posts or ends can also settle, or reopen, the holds of the runs that it replaces.
    alerted = Alert.objects.filter(employer=employer_id, topic="deductions.held", cleared_at=None)
    others = [each.removeprefix("batch:") for each in alerted.values_list("subject", flat=True)]
    for each in {batch, *runs.filter(pk__in=others).exclude(state=State.PROCESSING)}:
        _alert_on(each)
    if action == "batch.posted" and flagged(batch).exists():
        text = (
            f"Pay run {batch.pk} posted with deductions flagged for review, such as a premium that may be unaffordable."
        )
        alerts.raise_alert(
            employer_id, subject, "deductions.flagged", text, f"{reverse('batch', args=[batch.pk])}?flagged=1#rows"
        )
