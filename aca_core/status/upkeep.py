"""After a change, a job brings the stored counts and the watch list up to date, for the people it touched."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from django.db import transaction
from django.dispatch import receiver

from aca_core import bulk
from aca_core.hours import credit
from aca_core.intake import consequences, jobs
from aca_core.intake.models import WORKING, Job, State
from aca_core.intake.progress import Progress
from aca_core.ledger import book
from aca_core.status import counting, forecasts, groups, locks, meter
from aca_core.status.models import GroupCount, Upkeep, WorkerYear
from aca_core.workforce import people
from aca_core.workforce.models import Employer

_SETTLED = {f"batch.{state}" for state in State.values if state not in WORKING}
LARGE_FILE = 5 * 2**20


class _Overtaken(Exception):
    """A large file has come since the job began. It needs the workers, and the job is asked for again after it."""


def request(employer_id: int, every_forecast: bool = False) -> None:
    """All of these share a lane, so that two never count one group at once."""
    turn = bulk.execute("SELECT nextval(pg_get_serial_sequence('intake_job', 'id'))")[0][0]
    jobs.enqueue("status.upkeep", [[employer_id, every_forecast]], "status", turn, 1)


@receiver(consequences.changed)
def _changed(employer_id: int, topic: str, **_: Any) -> None:
    if topic in counting.TOPICS:
        request(employer_id)


@receiver(book.recorded)
def _recorded(action: str, employer_id: int | None, data: dict[str, Any], **_: Any) -> None:
    if employer_id and action in _SETTLED:  # an earlier job may have stood aside for this batch
        request(employer_id)
    elif action.startswith("figure.") and data.get("name") == "full_time_monthly_hours":
        for pk in Employer.objects.values_list("pk", flat=True):
            consequences.note(pk, "policy", None)


def progress_of(employer: Employer) -> Progress | None:
    """While the stored counts are too far behind for a page to wait for them, and are about to be brought up."""
    group = groups.members(employer)
    behind = [counting.touched_since_upkeep(member)[1] for member in group]
    few = 0 if group[1:] else groups.QUICK_UP_TO
    if all(touched is not None and len(touched) <= few for touched in behind) or groups.is_small(employer):
        return None
    if Job.objects.filter(name="status.upkeep", arguments__0__in=[member.pk for member in group]).exists():
        return meter.progress_of(*(f"upkeep:{member.pk}" for member in group))
    return meter.AFTER_THE_FILES if groups.is_loading(group) else None


def run(employer_id: int, every_forecast: bool = False) -> None:
    employer = Employer.objects.get(pk=employer_id)
    if not every_forecast and groups.is_loading([employer]):
        return
    seen, (latest, touched) = counting.seen_change(employer), counting.touched_since_upkeep(employer)
    if touched == set() and not every_forecast:
        return
    group = groups.members(employer)
    years = sorted({month.year for member in group for month in credit.months_with_hours(member.pk)})
    horizon = forecasts.horizon_of(employer)

    def give_way() -> None:
        if not every_forecast and employer.batches.filter(state__in=WORKING, size__gte=LARGE_FILE).exists():
            raise _Overtaken

    try:
        with meter.showing(f"upkeep:{employer.pk}", "shares", "forecasts"), transaction.atomic():
            moved = _store_shares(employer, touched, years, give_way) if touched != set() else set()
            forecasts.store(employer, None if every_forecast else touched, horizon, give_way)
    except _Overtaken:
        return
    Upkeep.objects.update_or_create(employer=employer, defaults={"seen_change": latest, "horizon": horizon})
    if not group[1:]:  # In a group, a change to a name can join two people's shares without moving either.
        before, now = (counting.version_at(employer, change) for change in (seen or 0, latest))
        standing = GroupCount.objects.filter(members=counting.key_of(group), version=before)
        standing.filter(year__in=set(years) - moved).update(version=now)
    for year in years:
        _store_counts(employer, group, year, latest)
    locks.report_flips(group)


def _store_shares(
    employer: Employer, touched: Collection[int] | None, years: Sequence[int], between: Callable[[], None]
) -> set[int]:
    """Returns the years in which a share may have moved."""
    # A year's first hours can be the tail of a shift, which is stored although the year has no count yet.
    found = counting.shares(employer, touched, range(years[0], years[-1] + 2)) if years else iter(())
    kept, moved = WorkerYear.objects.filter(employer=employer), set(years)
    if touched is not None and len(touched) <= groups.QUICK_UP_TO:
        old, new = counting.stored_shares(touched), list(found)
        before, now = ({(pk, year): share for pk, year, share in each} for each in (old, new))
        moved = {year for pk, year in before.keys() | now.keys() if before.get((pk, year)) != now.get((pk, year))}
        found = iter(new)
    (kept if touched is None else kept.filter(employee__in=people.among(touched))).delete()
    rows = (
        (employer.pk, pk, year, f"{{{','.join(map(str, each.times))}}}", each.seasonal, each.brief)
        for pk, year, each in found
    )
    for some in bulk.groups_of(3000, rows):
        between()
        bulk.copy(WorkerYear._meta.db_table, ("employer_id", "employee_id", "year", "times", "seasonal", "brief"), some)
    return moved


def _store_counts(employer: Employer, group: Sequence[Employer], year: int, latest: int) -> None:
    """Each month whose aggregation has changed gets its new hash in the ledger.

    A lone employer's counts must be exactly the sum of its stored shares, since readers put later ones in their place.
    """
    version = counting.version_of(group) if group[1:] else counting.version_at(employer, latest)
    key = counting.key_of(group)
    kept = GroupCount.objects.filter(members=key, year=year).first()
    if kept and kept.version == version:
        return
    counts, hashes = counting.tally(group, year) if group[1:] else counting.tally_of_stored(employer, year)
    changed = {
        f"{each.month:%Y-%m}": hashed
        for each, hashed, before in zip(counts, hashes, kept.hashes if kept else [""] * 12, strict=True)
        if hashed != before and (kept or each.everyone.total)
    }
    if changed:
        book.record("months.aggregated", None, employer.subject, employer.pk, hashes=changed)
    values = {"version": version, "counts": counting.as_json(counts), "hashes": hashes}
    GroupCount.objects.update_or_create(members=key, year=year, defaults=values)


def _give_up(error: str, employer_id: int, every_forecast: bool = False) -> None:
    book.record("upkeep.failed", None, f"employer:{employer_id}", employer_id)


jobs.register("status.upkeep", jobs.Handler(run, _give_up))
