"""What the workers do by themselves, and what they tell Prometheus."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from aca_core.intake import jobs
from aca_core.intake.models import Job
from aca_core.ledger import checkpoints
from aca_core.status import meter
from review.models import Alert, Duty, Verification
from review.operations import duties, watch
from tests.company import work
from tests.rows import day
from tests.tampering import signed_off_batch, tamper


@pytest.fixture(autouse=True)
def _own_archive(settings, tmp_path):
    settings.ARCHIVE = tmp_path / "archive"


def sweep():
    duties.run_due()
    work()


def unsigned():
    return checkpoints.head()[0] - checkpoints.newest().link


def open_topics():
    return set(Alert.objects.filter(subject=watch.SUBJECT, cleared_at=None).values_list("topic", flat=True))


def test_a_checkpoint_follows_a_sign_off_at_once_and_other_work_on_the_timer(company, settings):
    sweep()
    company.hire("E1")
    sweep()
    assert unsigned()
    signed_off_batch(company)
    sweep()
    assert not unsigned()
    company.hire("E2")
    settings.CHECKPOINT_SECONDS = 0
    sweep()
    assert not unsigned()


def test_an_archive_that_cannot_be_written_raises_an_alert_until_it_can(company, settings):
    settings.ARCHIVE.write_text("A file where the folder should be")
    duties.run_due()
    while Job.objects.update(due_at=timezone.now()):
        jobs.work()
    assert open_topics() == {watch.UNSIGNED}
    settings.ARCHIVE.unlink()
    Duty.objects.filter(name="checkpoint-retry").update(due_at=timezone.now())
    sweep()
    assert (open_topics(), unsigned()) == (set(), 0)


def test_a_missed_nightly_verification_is_made_up_and_its_findings_are_shown(company, signed_in):
    sweep()
    assert not Verification.objects.exists()
    tamper("DELETE FROM ledger_entry WHERE action = 'employer.saved'")
    Duty.objects.filter(name="verify").update(due_at=timezone.now() - timedelta(days=3))
    sweep()
    sweep()
    assert (Verification.objects.count(), watch.DAMAGED in open_topics()) == (1, True)
    assert "has been deleted" in signed_in("auditor").get("/ledger/").text
    assert Duty.objects.get(name="verify").due_at.hour == duties.NIGHT_HOUR


def test_anyone_who_sees_the_ledger_can_have_it_verified(company, signed_in):
    browser = signed_in("auditor")
    assert "Waiting for a worker" in browser.post("/ledger/", follow=True).text
    work()
    assert "The ledger is intact" in browser.get("/ledger/").text


def test_a_duty_that_fails_stops_no_other_and_is_tried_again(db, monkeypatch):
    done = []
    monkeypatch.setattr(duties, "_duties", {})
    duties.every(3600, "broken", lambda: 1 / 0)
    duties.every(3600, "sound", lambda: done.append(1))
    duties.run_due()
    duties.run_due()
    broken, sound = Duty.objects.order_by("name")
    assert (done, broken.ran_at) == ([1], None)
    assert broken.due_at < sound.due_at - timedelta(minutes=30)


def test_the_metrics_show_the_queue_and_the_rate(company, api):
    def scrape():
        families = text_string_to_metric_families(api.get("auditor", "metrics/").text)
        return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}

    company.hire("E1").send("time", [day("E1", f"2025-03-{number:02}", "8") for number in range(1, 30)])
    Job.objects.update(created_at=timezone.now() - timedelta(minutes=5))
    waiting = scrape()
    assert (waiting["lookback_queue_depth",], waiting["lookback_batches", "queued"]) == (1, 1)
    assert 300 <= waiting["lookback_oldest_job_seconds",] < 400
    work()
    done = scrape()
    assert (done["lookback_queue_depth",], done["lookback_oldest_job_seconds",]) == (0, 0)
    assert (done["lookback_rows_total",], done["lookback_rows_per_second",]) == (30, 0.5)


def test_a_verification_shows_how_far_it_has_come(company, signed_in, api):
    signed_off_batch(company.hire("E1"))
    api.post("auditor", "ledger/verifications/", {})
    assert "Waiting for a worker" in signed_in("auditor").get(reverse("ledger")).text
    steps = []
    with meter.telling(steps.append):
        work()
    percents = [step.percent for step in steps if step.doing == "Checking every entry, row and file"]
    assert (percents[0], percents[-1] >= 50, percents) == (0, True, sorted(percents))
    assert api.get("auditor", "ledger/").json()["progress"] is None
