"""Fixing a batch's quarantined rows in a spreadsheet."""

from django import forms
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render

from aca_core.intake import problem_rows
from aca_core.intake.models import LIVE, Batch, Status
from review import access
from review.reports import downloads
from review.screens.frame import Visit, carried_out, posted, reason_field, screen


class ReturnForm(forms.Form):
    file = forms.FileField(label="The fixed file")
    reason = reason_field("Where the corrections come from")


def problem_file(batch: Batch, file_format: str) -> HttpResponseBase:
    return downloads.table_file(
        f"batch-{batch.pk}-problem-rows", "Problem rows", problem_rows.table(batch), file_format
    )


@screen()
def download(request: Visit, batch: Batch) -> HttpResponseBase:
    return problem_file(batch, request.GET.get("format", "xlsx"))


@screen(post="clear_queues")
def fix_in_a_spreadsheet(request: Visit, batch: Batch) -> HttpResponse:
    form, results = ReturnForm(posted(request), request.FILES if request.method == "POST" else None), []

    def send() -> None:
        given = form.cleaned_data
        results.append(problem_rows.send_back(batch, given["file"].chunks(), request.user, given["reason"]))

    if carried_out(form, send):
        form = ReturnForm()
    batch.refresh_from_db()
    shown = {
        "batch": batch,
        "form": form,
        "result": results[0] if results else None,
        "open_rows": batch.count(Status.QUARANTINED) if batch.state in LIVE else 0,
        "obstacle": access.obstacle(request.user, "clear_queues"),
    }
    return render(request, "batches/problem_rows.html", shown)
