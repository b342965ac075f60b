"""Keeps watch on the ledger: checkpoints when they are due, and verification each night or on request."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.contrib.sessions.backends.db import SessionStore
from django.db import transaction
from django.db.models import Sum
from django.urls import reverse
from django.utils import timezone

from aca_core.intake import jobs
from aca_core.intake.models import Batch, Job
from aca_core.intake.progress import Progress
from aca_core.ledger import archive, checkpoints, verification
from aca_core.ledger.models import Link
from aca_core.status import meter
from review import alerts
from review.models import Alert, Verification
from review.operations import duties, outbox

SUBJECT = "ledger"
DAMAGED, UNSIGNED, UNCHECKED = "ledger.damaged", "checkpoint.failed", "verification.failed"
FINDINGS_KEPT = 200


def _alert(topic: str, text: str) -> None:
    alerts.raise_alert(None, SUBJECT, topic, text, reverse("ledger"))


def _queue_once(name: str) -> None:
    if not Job.objects.filter(name=name).exists():
        with transaction.atomic():
            jobs.enqueue(name, [[]], name, 0)


def _checkpoint_if_due() -> None:
    """While checkpoints fail, one is tried each period rather than at every sweep."""
    failures = Alert.objects.filter(subject=SUBJECT, topic=UNSIGNED, cleared_at=None)
    if checkpoints.is_due() and not failures.exists():
        _queue_once("ledger.checkpoint")


def _checkpoint_again() -> None:
    if checkpoints.is_due():
        _queue_once("ledger.checkpoint")


def _checkpoint() -> None:
    try:
        checkpoints.take()
    except archive.Damaged as error:
        _checkpoint_failed(str(error).rstrip("."))
    else:
        alerts.clear_alerts(SUBJECT, UNSIGNED)


def _checkpoint_failed(error: str) -> None:
    _alert(UNSIGNED, f"No checkpoint can be signed ({error}). New entries are not protected until one is.")


def request_verification() -> None:
    _queue_once("ledger.verify")


def is_verifying() -> bool:
    return Job.objects.filter(name="ledger.verify").exists()


def progress() -> Progress | None:
    return meter.progress_of(SUBJECT) if is_verifying() else None


def latest_verification() -> Verification | None:
    return Verification.objects.order_by("-pk").first()


def verify(tell: Callable[[str], None] | None = None) -> Verification:
    """Checks everything, keeps the result for the ledger screen, and raises or clears the alert."""
    links = checkpoints.head()[0]
    result = Verification(links=links, entries=Link.entries_up_to(links), findings=[])
    steps = result.entries + verification.STEPS_A_ROW * Batch.objects.aggregate(rows=Sum("rows", default=0))["rows"]
    with meter.showing(SUBJECT, "ledger"), verification.telling(meter.counter("ledger", steps)):
        for finding in verification.damage():
            result.found += 1
            if result.found <= FINDINGS_KEPT:
                result.findings.append(finding)
            if tell:
                tell(finding)
    result.finished_at = timezone.now()
    result.save()
    alerts.clear_alerts(SUBJECT, UNCHECKED, *([] if result.found else [DAMAGED]))
    if result.found:
        _alert(
            DAMAGED, "The ledger, or records that it covers, are damaged. Rely on no figure until this is explained."
        )
    return result


def _verify() -> None:
    verify()


def _verification_failed(error: str) -> None:
    _alert(UNCHECKED, f"The ledger could not be verified ({error}).")


def _clear_leftovers() -> None:
    """An upload in transit is plain text, and a crash can leave one behind."""
    SessionStore.clear_expired()
    for path in Path(settings.FILE_UPLOAD_TEMP_DIR).iterdir():
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - 6 * 3600:
                path.unlink()


jobs.register("ledger.checkpoint", jobs.Handler(_checkpoint, _checkpoint_failed))
jobs.register("ledger.verify", jobs.Handler(_verify, _verification_failed, needs_snapshot=True))
duties.every(0, "checkpoint", _checkpoint_if_due)
duties.every(0, "outbox", outbox.deliver)
duties.every(settings.CHECKPOINT_SECONDS, "checkpoint-retry", _checkpoint_again)
duties.every(3600, "leftovers", _clear_leftovers)
duties.nightly("verify", request_verification)
