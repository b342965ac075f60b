"""What a page is told each time it asks after a worker."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from aca_core.intake.progress import Progress


def progress_or_reload(request: HttpRequest, what: str, progress: Progress | None) -> HttpResponse:
    if progress:
        return render(request, "status/progress.html", {"what": what, "progress": progress})
    return HttpResponse(status=204, headers={"HX-Refresh": "true"})
