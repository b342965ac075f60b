"""The list of batches, and one batch with its rows."""

from collections.abc import Callable
from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django_htmx.http import HTMX_STOP_POLLING, HttpResponseClientRefresh

from aca_core.intake import batches
from aca_core.intake.kinds import KINDS
from aca_core.intake.models import ENDED, WAITING, WORKING, Batch, State, Status
from aca_core.intake.progress import progress_of
from aca_core.workforce.models import Employer
from review import history
from review.api.batches import original_file
from review.approvals.batches import Release, request_reversal
from review.queues.items import QUEUES
from review.reports import summaries
from review.screens.frame import ReasonForm, Visit, carried_out, done, form_page, page_of, posted, screen
from review.search import batches_of

# By kind of file: the context for `batches/panels/KIND.html`, and the rows that `?flagged=1` shows.
PANELS: dict[str, Callable[[Batch], dict[str, Any]]] = {}
FLAGGED: dict[str, Callable[[Batch], QuerySet[Any]]] = {}


@screen()
def batch_list(request: Visit, employer: Employer) -> HttpResponse:
    page = page_of(request, batches_of(employer, request.GET))
    working = any(batch.state in WORKING for batch in page.rows)
    shown = {"employer": employer, "page": page, "working": working, "states": State.choices, "kinds": KINDS.values()}
    return render(request, "batches/list.html", shown)


@screen()
def batch_page(request: Visit, batch: Batch) -> HttpResponse:
    kind = KINDS[batch.kind]
    if batch.state in WORKING:
        return render(request, "batches/working.html", {"batch": batch, "kind": kind, "progress": progress_of(batch)})
    rows, status, search = kind.rows(batch), request.GET.get("status", ""), request.GET.get("q", "").strip()
    chosen = rows.filter(status=status) if status else rows
    if request.GET.get("flagged") and kind.name in FLAGGED:
        chosen &= FLAGGED[kind.name](batch)
    if search:
        chosen = chosen.filter(Q(key__icontains=search) | Q(cells__icontains=search) | Q(notes__icontains=search))
    page = page_of(request, chosen.select_related("employee").order_by("line", "part"))
    for row in page.rows:
        row.batch = batch
    queues = [(queue, queue.items(batch.employer, batch.pk)) for queue in QUEUES.values()]
    shown = {
        "batch": batch,
        "kind": kind,
        "page": page,
        "totals": summaries.totals(batch),
        "rows_template": [f"batches/rows/{kind.name}.html", "batches/rows/any.html"],
        "counts": sorted(((name, count) for name, count in batch.counts.items() if count), key=lambda each: -each[1]),
        "queues": [(queue, items[:5], len(items)) for queue, items in queues if items],
        "release": Release(batch) if batch.state in WAITING else None,
        "reversal": batch.reversals.filter(state="open").first(),
        "can_be_cancelled": batch.state not in (*ENDED, State.POSTED),
        "history": history.about(batch.subject),
    }
    if batch.reading:
        used = [(column, at) for column in kind.schema.columns for at in batch.mapping.indexes(column.name)]
        shown["columns"] = [(batch.mapping.headers[at], column.label) for column, at in used]
    if kind.name in PANELS and batch.manifest:
        shown |= {"panel": PANELS[kind.name](batch), "panel_template": f"batches/panels/{kind.name}.html"}
    if batch.kind == "time":
        shown["year"] = rows.filter(status=Status.ACCEPTED).values_list("last_day__year", flat=True)[:1]
    return render(request, "batches/batch.html", shown)


@screen()
def progress(request: Visit, batch: Batch) -> HttpResponse:
    if batch.state not in WORKING:
        if "settled" in request.GET:
            return HttpResponseClientRefresh()
        # Polling stops first. Otherwise each poll would start the reload anew, and a slow page would never arrive.
        return render(request, "batches/settled.html", {"batch": batch}, status=HTMX_STOP_POLLING)
    return render(request, "batches/progress.html", {"batch": batch, "progress": progress_of(batch)})


@screen()
def original(request: Visit, batch: Batch) -> HttpResponseBase:
    return original_file(batch, request.user)


@screen("cancel", post="cancel")
def cancel(request: Visit, batch: Batch) -> HttpResponse:
    form = ReasonForm(posted(request))
    if carried_out(form, lambda: batches.cancel(batch, request.user, form.cleaned_data["reason"])):
        return done(request, "The batch is cancelled.", "batch", batch.pk)
    lead = "None of its rows will count. The file is kept, and can be uploaded again."
    return form_page(
        request, form, f"Cancel {batch.name}", "Cancel the batch", lead=lead, back=reverse("batch", args=[batch.pk])
    )


@screen("request_reversal", post="request_reversal")
def ask_to_reverse(request: Visit, batch: Batch) -> HttpResponse:
    form = ReasonForm(posted(request))
    if carried_out(form, lambda: request_reversal(batch, request.user, form.cleaned_data["reason"])):
        return done(request, "The reversal waits under Approvals for compliance and payroll.", "batch", batch.pk)
    lead = f"Its {batch.rows:,} rows stop counting once compliance and payroll have both signed."
    return form_page(
        request, form, f"Reverse {batch.name}", "Ask for reversal", lead=lead, back=reverse("batch", args=[batch.pk])
    )
