"""The ALE worksheet, and its summary on the home page."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from aca_core import exact
from aca_core.hours.models import TimeRecord
from aca_core.intake.models import LIVE, Status
from aca_core.status import large_employer, locks, results, upkeep
from aca_core.status.rules.ale import LARGE, Ale
from aca_core.workforce.models import Employer
from review.accounts.models import User
from review.area import Panel
from review.screens.charts import Bar, bar_chart
from review.screens.frame import Visit, screen
from review.screens.people import year_in
from review.screens.waiting import progress_or_reload


def _figures(found: Ale) -> dict[str, Any]:
    average, projection = (
        None if each is None else exact.round_down(each) for each in (found.average, found.projection)
    )
    return {"found": found, "average": average, "projection": projection}


@screen()
def worksheet(request: Visit, employer: Employer) -> HttpResponse:
    year = year_in(request, employer)
    if progress := upkeep.progress_of(employer):
        return render(request, "status/counting.html", {"employer": employer, "year": year, "progress": progress})
    found, is_locked = large_employer.measured(employer, year), results.has_baseline(employer, year)
    amended = large_employer.measured(employer, year, amended=True) if is_locked else found
    differs = amended.months != found.months or amended.ale != found.ale
    bars, rows = [], []
    for each, now in zip(found.months, amended.months, strict=True):
        total, label = exact.round_down(each.everyone.total), f"{each.month:%b}"
        bars.append(
            Bar(label, None, "No data")
            if each.missing
            else Bar(label, total, f"{total:,}", "info" if total >= LARGE else "plain")
        )
        figures = (each.everyone.fte, each.everyone.total, each.seasonal.total, now.everyone.total)
        rows.append((each, now, *map(exact.round_down, figures)))
    members = large_employer.members(employer)
    waiting = TimeRecord.objects.filter(batch__employer__in=members, status=Status.QUARANTINED)
    is_new = employer.formed_on and employer.formed_on.year == year
    context = {
        "employer": employer,
        "year": year,
        "rows": rows,
        "chart": bar_chart("Full-time employees and equivalents", bars, LARGE, str(LARGE)),
        "members": members,
        "quarantined": waiting.filter(batch__state__in=LIVE, last_day__year=year).count(),
        "is_locked": locks.is_locked(employer, year),
        "amended": _figures(amended) if differs else None,
        "first_year": large_employer.status_for(employer, year) if is_new else None,
    }
    return render(request, "status/ale.html", context | _figures(found))


@screen()
def count_progress(request: Visit, employer: Employer) -> HttpResponse:
    return progress_or_reload(request, "Bringing the count up to date", upkeep.progress_of(employer))


def home_panel(user: User, employer: Employer) -> Panel | None:
    if not employer.batches.filter(kind="time").exists():
        return None
    year = employer.today().year
    if progress := upkeep.progress_of(employer):
        return Panel("status/home.html", {"employer": employer, "year": year, "progress": progress})
    coming = _figures(large_employer.measured(employer, year))
    return Panel(
        "status/home.html",
        {"employer": employer, "year": year, "now": large_employer.status_for(employer, year), **coming},
    )
