"""The state of the ledger, and audit packages."""

from datetime import datetime
from typing import Any

from django import forms
from django.http import FileResponse, HttpResponse
from django.shortcuts import redirect, render

from aca_core.ledger import archive, checkpoints, notes
from aca_core.ledger.models import Checkpoint, Link
from aca_core.workforce.models import Employer
from review import access
from review.audit import packages
from review.models import AuditPackage
from review.operations import watch
from review.screens.frame import Visit, carried_out, done, page_of, posted, screen


def _restores() -> list[dict[str, Any]] | None:
    """None if the archive cannot be read."""
    try:
        restores = checkpoints.restores()
    except OSError:
        return None
    for each in (*restores, *(checkpoint for restore in restores for checkpoint in restore["set_aside"])):
        each.update({name: datetime.fromisoformat(each[name]) for name in ("at", "backup_made_at") if name in each})
    return restores


@screen("read_all", post="read_all")
def ledger(request: Visit) -> HttpResponse:
    if request.method == "POST":
        watch.request_verification()
        return redirect("ledger")
    links, page = checkpoints.head()[0], page_of(request, Checkpoint.objects.order_by("-link", "-made_at"), 10)
    signed = checkpoints.newest()
    shown = {
        "progress": watch.progress(),
        "verification": watch.latest_verification(),
        "links": links,
        "entries": Link.entries_up_to(links),
        "signed": signed,
        "unsigned": max(links - (signed.link if signed else 0), 0),
        "page": page,
        "restores": _restores(),
        "archive": archive.store(),
        "keys": notes.trusted_keys(),
    }
    return render(request, "records/ledger.html", shown)


class PackageForm(forms.Form):
    scope = forms.ChoiceField(label="Evidence for")

    def __init__(self, data: Any, employer: Employer, **options: Any) -> None:
        super().__init__(data, **options)
        this_year = employer.today().year
        years = [(f"year:{year}", str(year)) for year in range(this_year, packages.FIRST_YEAR - 1, -1)]
        batches = employer.batches.order_by("-pk").values_list("pk", "name")
        listed = [(f"batch:{pk}", f"Batch {pk}: {name}") for pk, name in batches]
        self.fields["scope"].choices = [("A year", years), ("One batch", listed)]  # type: ignore[attr-defined]


@screen(post="read")
def audit_packages(request: Visit, employer: Employer) -> HttpResponse:
    form = PackageForm(posted(request), employer, initial={"scope": request.GET.get("scope")})

    def build() -> None:
        by, _, number = form.cleaned_data["scope"].partition(":")
        packages.request(employer, request.user, **{by: int(number)})

    if carried_out(form, build):
        return done(request, "The package is being built. You can leave this page.", "audit-packages", employer.code)
    own = AuditPackage.objects.filter(employer=employer).select_related("batch", "requested_by").order_by("-pk")
    page = page_of(request, own, 20)
    is_building = any(package.state == "building" for package in page.rows)
    listed = [(package, packages.progress_of(package)) for package in page.rows]
    shown = {"form": form, "page": page, "listed": listed, "is_building": is_building, "key": notes.public_key()}
    return render(request, "records/packages.html", shown)


@screen()
def download_package(request: Visit, pk: int) -> FileResponse:
    package = access.within(request.user, AuditPackage.objects.all()).get(pk=pk)
    return FileResponse(packages.opened(package, request.user), as_attachment=True, filename=package.file_name)
