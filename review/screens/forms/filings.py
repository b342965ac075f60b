"""Filings: built, checked, downloaded and answered. And the IRS's files that they use."""

from typing import Any

from django import forms
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from aca_core.filing import filings, materials, printing
from aca_core.filing.deadlines import deadlines_for
from aca_core.filing.models import MATERIALS, OUTCOMES, Filing
from aca_core.workforce.models import Employer
from review import access, history
from review.approvals.forms import Finalise
from review.screens.forms import downloads
from review.screens.forms.fixes import linked
from review.screens.frame import Visit, carried_out, done, number_in, page_of, posted, screen, work_for
from review.screens.waiting import progress_or_reload

_BUILDING = "Building the filing"


def _filing(request: Visit, pk: int) -> Filing:
    filing = access.within(request.user, Filing.objects.select_related("employer", "requested_by")).get(pk=pk)
    work_for(request, filing.employer)
    return filing


class YearForm(forms.Form):
    year = forms.IntegerField(label="Year reported on")


@screen(post="file")
def filing_list(request: Visit, employer: Employer) -> HttpResponse:
    year = number_in(request, "year") or employer.today().year - 1
    form, asked = YearForm(posted(request), initial={"year": year}), []
    if carried_out(form, lambda: asked.append(filings.request(employer, form.cleaned_data["year"], request.user))):
        return redirect("filing", asked[0].pk)
    found = employer.filings.select_related("requested_by").prefetch_related("transmissions__receipts")
    today = employer.today()
    shown = {
        "employer": employer,
        "form": form,
        "page": page_of(request, found.defer("warnings", "frozen").order_by("-pk")),
        "deadlines": [
            each for year in (today.year - 1, today.year) for each in deadlines_for(year) if each.day >= today
        ],
    }
    return render(request, "filings/list.html", shown)


class ReceiptForm(forms.Form):
    file = forms.TypedChoiceField(coerce=int)
    receipt_id = forms.CharField(
        label="Receipt id", max_length=100, required=False, help_text="AIR shows it on upload."
    )
    outcome = forms.ChoiceField(label="What the IRS said", choices=list(OUTCOMES.items()))


@screen(post="file")
def filing_page(request: Visit, pk: int) -> HttpResponse:
    filing = _filing(request, pk)
    transmissions = {each.number: each for each in filing.transmissions.prefetch_related("receipts")}
    form = ReceiptForm(posted(request))
    choices = [(number, f"{number}: {each.get_type_display()}") for number, each in transmissions.items()]
    form.fields["file"] = forms.TypedChoiceField(choices=choices, coerce=int)

    def record() -> None:
        given = form.cleaned_data
        filings.record_receipt(transmissions[given["file"]], given["receipt_id"], given["outcome"], request.user)

    if carried_out(form, record):
        return done(request, "The answer is recorded.", "filing", pk)
    matter = Finalise(filing)
    shown: dict[str, Any] = {
        "filing": filing,
        "employer": filing.employer,
        "what": _BUILDING,
        "progress": filings.progress_of(filing),
        "problems": linked(filing, filing.problems),
        **matter.evidence()[1],
        "matter": matter,
        "obstacle": matter.is_open and matter.obstacle(),
        "volumes": printing.volumes(filing),
        "has_blank": materials.installed(filing.year, "1095-C") is not None,
        "has_transmittal": any(each.is_authoritative for each in transmissions.values()),
        "form": form,
        "history": history.about(filing.subject),
    }
    return render(request, "filings/filing.html", shown)


@screen()
def progress(request: Visit, pk: int) -> HttpResponse:
    return progress_or_reload(request, _BUILDING, filings.progress_of(_filing(request, pk)))


@screen("file")
def archive(request: Visit, pk: int) -> HttpResponseBase:
    return downloads.archive_file(_filing(request, pk), request.user)


@screen()
def statements(request: Visit, pk: int) -> HttpResponseBase:
    person, volume = number_in(request, "person") or None, number_in(request, "volume", 1)
    return downloads.statements_file(
        _filing(request, pk), request.user, person, volume, request.GET.get("ssn") == "whole"
    )


@screen()
def transmittal(request: Visit, pk: int) -> HttpResponseBase:
    return downloads.transmittal_file(_filing(request, pk))


class InstallForm(forms.Form):
    file = forms.FileField(
        label="Schema package or blank form",
        help_text="A zip of the year's AIR schemas, or the fillable PDF of Form 1094-C or 1095-C.",
    )


@screen(post="manage_all")
def irs_files(request: Visit) -> HttpResponse:
    form, installed = InstallForm(posted(request), request.FILES or None), []

    def install() -> None:
        file = form.cleaned_data["file"]
        installed.append(materials.install(file.name, file, request.user))

    if carried_out(form, install):
        return done(request, f"{installed[0].get_kind_display()} for {installed[0].year} is installed.", "irs-files")
    found = {(each.year, each.kind): each for each in materials.all_installed()}
    years = sorted({year for year, _ in found} | set(Filing.objects.values_list("year", flat=True).distinct()))
    rows = [(year, [found.get((year, kind)) for kind in MATERIALS]) for year in reversed(years)]
    return render(request, "filings/irs_files.html", {"form": form, "rows": rows, "kinds": MATERIALS.values()})
