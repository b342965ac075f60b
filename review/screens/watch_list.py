"""Who is heading for full-time, or away from it."""

from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from aca_core.status import counting, forecasts
from aca_core.status.careers import Workforce
from aca_core.status.models import Outlook
from aca_core.status.rules.forecast import BELOW, QUALIFIED, STAYING, UNKNOWN, WATCHED
from aca_core.workforce.models import Employee, Employer
from review.area import Deadline
from review.screens.frame import Visit, page_of, screen

HEADINGS = dict(
    zip(
        (*WATCHED, STAYING, BELOW, UNKNOWN),
        (
            "They are not full-time now, and already have the hours. Offer them coverage by the date shown.",
            "They are not full-time now, and will have the hours if they keep their pace.",
            "At their pace they fall short, but by less than a tenth.",
            "They are full-time now, and at their pace will not be in the next period.",
            "They are full-time now, and on course to stay so.",
            "They are not full-time, and not near it.",
            "The employer has no posted hours for part of their period.",
        ),
        strict=True,
    )
)


@screen()
def watch_list(request: Visit, employer: Employer) -> HttpResponse:
    outlooks = Outlook.objects.filter(employer=employer)
    counts = dict(outlooks.values_list("heading").annotate(count=Count("*")))
    asked = request.GET.get("outlook", "")
    heading = asked if asked in HEADINGS else next((each for each in WATCHED if counts.get(each)), QUALIFIED)
    page = page_of(
        request, outlooks.filter(heading=heading).order_by("decided_on", "employee").values_list("pk", flat=True)
    )
    horizon = forecasts.kept_horizon(employer)
    found, named = forecasts.of(Workforce(employer), page.rows, horizon), Employee.objects.in_bulk(page.rows)
    context = {
        "employer": employer,
        "page": page,
        "heading": heading,
        "meaning": HEADINGS[heading],
        "counts": [(each, counts.get(each, 0)) for each in HEADINGS if each != UNKNOWN or counts.get(each)],
        "rows": [(named[pk], found[pk]) for pk in page.rows if pk in found],
        "horizon": horizon,
        "is_behind": bool(horizon) and not counting.is_kept_up(employer),
    }
    return render(request, "status/watch_list.html", context)


def deadlines(employer: Employer) -> list[Deadline]:
    due = Outlook.objects.filter(employer=employer, heading=QUALIFIED, offer_due__gte=employer.today())
    url = f"{reverse('watch-list', args=[employer.code])}?outlook={QUALIFIED}"
    return [
        Deadline(
            day,
            f"Offer coverage to {count:,} {'people who become' if count > 1 else 'person who becomes'} full-time",
            url,
        )
        for day, count in due.values_list("offer_due").annotate(count=Count("*")).order_by("offer_due")[:2]
        if day
    ]
