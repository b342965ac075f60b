"""Hands out tallies, and knows when one is out of date.

Every change passes through the ledger, so a tally is current while its group has no new event, the legal figures
are the same, and it is the same day.
"""

import zlib
from contextlib import AbstractContextManager
from typing import Any

from django.db import transaction
from django.db.models import Count, Max
from django.dispatch import receiver
from django.utils import timezone

from aca_core import bulk
from aca_core.coverage import tallying
from aca_core.coverage.models import Tally
from aca_core.intake import jobs
from aca_core.intake.models import Job
from aca_core.intake.progress import Progress
from aca_core.law import current
from aca_core.ledger import book
from aca_core.ledger.hashing import digest
from aca_core.ledger.models import Entry
from aca_core.status import groups, large_employer, locks, meter
from aca_core.status import results as status_results
from aca_core.workforce.models import Employer

QUICK_UP_TO = groups.QUICK_UP_TO
_TALLY_LOCK = 60
_FORMAT = 2  # raise it when the rules or the stored rows change, so that older tallies are worked out again
_WITHOUT_EFFECT = (
    r"^(alert|ale|coverage|filing|gates|item|months|original|override|run|shortlist|signature|ssn)\.|^rows\.judged$"
    r"|^batch\.(received|read|counted)$|^(code_override|amendment)\.(requested|proposed|declined)$"
)


def fingerprint(employer: Employer) -> str:
    group = large_employer.members(employer)
    members, is_stopped = [member.pk for member in group], status_results.is_stopped(*group)
    events = Entry.objects.filter(action__isnull=False, employer_id__in=members).exclude(action__regex=_WITHOUT_EFFECT)
    happened = events.aggregate(count=Count("*"), last=Max("block"))
    return digest([_FORMAT, members, happened, is_stopped, current.figures().values, employer.today()])


def stored(employer: Employer, year: int, is_baseline: bool = False) -> Tally | None:
    return Tally.objects.filter(employer=employer, year=year, is_baseline=is_baseline).first()


def hold(employer: Employer) -> None:
    """Keeps the whole group's tallies from other transactions until this one ends, since they are read together."""
    group = zlib.crc32((employer.group or employer.code).encode()) >> 1
    bulk.execute("SELECT pg_advisory_xact_lock(%s, %s)", (_TALLY_LOCK, group))


def _showing(employer: Employer, year: int) -> AbstractContextManager[None]:
    return meter.showing(f"tally:{employer.pk}:{year}", "codes")


def progress_of(employer: Employer, year: int) -> Progress:
    """Of whichever member's year is being worked out."""
    group = groups.members(employer)
    found = meter.progress_of(*(key for each in group for key in (f"tally:{each.pk}:{year}", f"filing:{each.pk}")))
    return meter.AFTER_THE_FILES if found is meter.WAITING and groups.is_loading(group) else found


def up_to_date(employer: Employer, year: int) -> Tally:
    """With every approved amendment. It is worked out now if need be, however long that takes."""
    tally = stored(employer, year)
    if tally and tally.fingerprint == fingerprint(employer):
        return tally
    with transaction.atomic(), _showing(employer, year):
        hold(employer)
        # The fingerprint is taken before anything is read, so a change during the work leaves the tally out of date.
        taken, employer = fingerprint(employer), Employer.objects.get(pk=employer.pk)
        tally = stored(employer, year) or Tally.objects.create(employer=employer, year=year)
        if tally.fingerprint != taken:
            tally.employer, tally.fingerprint, tally.computed_at = employer, taken, timezone.now()
            tallying.work_out(tally)
    return tally


def baseline(employer: Employer, year: int) -> Tally:
    """A locked year as it stood when it locked."""
    if tally := stored(employer, year, True):
        return tally
    with book.transaction(), _showing(employer, year):
        hold(employer)
        if (tally := stored(employer, year, True)) is None:
            tally = Tally.objects.create(employer=employer, year=year, is_baseline=True)
            tallying.work_out(tally)
            sealed = {"year": year, "people": tally.digest, "summary": digest(tally.summary)}
            book.record("coverage.baseline_kept", None, employer.subject, employer.pk, "", **sealed)
    return tally


def for_reports(employer: Employer, year: int, amended: bool = False) -> Tally:
    is_kept = not amended and status_results.has_baseline(employer, year)
    return baseline(employer, year) if is_kept else up_to_date(employer, year)


def _is_small(employer: Employer) -> bool:
    return groups.is_small(employer, QUICK_UP_TO)


def for_screens(employer: Employer, year: int) -> tuple[Tally | None, bool]:
    """The latest tally, and whether a worker is replacing it."""
    tally = stored(employer, year)
    if tally and tally.fingerprint == fingerprint(employer):
        return tally, False
    if _is_small(employer):
        return up_to_date(employer, year), False
    is_asked_for = Job.objects.filter(name="coverage.tally", arguments=[employer.pk, year]).exists()
    if not is_asked_for and not groups.is_loading(groups.members(employer)):
        jobs.enqueue("coverage.tally", [[employer.pk, year]], f"coverage:{employer.pk}", year, 1)
    return tally, True


def is_being_worked_out(employer: Employer, year: int, amended: bool) -> bool:
    """Whether `for_reports` would have long to wait. If so, a worker has been asked."""
    if amended or not status_results.has_baseline(employer, year):
        return for_screens(employer, year)[1]
    is_missing = stored(employer, year, True) is None
    return is_missing and Job.objects.filter(name="coverage.baseline", arguments=[employer.pk, year]).exists()


@receiver(locks.year_locked)
def _keep_the_baseline(employer: Employer, year: int, **_: Any) -> None:
    if _is_small(employer):
        baseline(employer, year)
    else:  # Turn 0 puts it ahead of the employer's waiting files.
        jobs.enqueue("coverage.baseline", [[employer.pk, year]], f"employer:{employer.pk}", 0)


def _tally_job(employer_id: int, year: int) -> None:
    up_to_date(Employer.objects.get(pk=employer_id), year)


def _baseline_job(employer_id: int, year: int) -> None:
    baseline(Employer.objects.get(pk=employer_id), year)


def _give_up(error: str, employer_id: int, year: int) -> None:
    """The next screen or report that needs the tally asks for it again."""
    book.record("coverage.failed", None, f"employer:{employer_id}", employer_id, error, year=year)


jobs.register("coverage.tally", jobs.Handler(_tally_job, _give_up))
jobs.register("coverage.baseline", jobs.Handler(_baseline_job, _give_up))
