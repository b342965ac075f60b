"""Pay runs: their list, the playbook on each run's page, and its documents."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from django import forms
from django.db.models import Count, Max, Min, Sum
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone

from aca_core.intake.models import WAITING, Batch, State
from aca_core.workforce import ssn
from aca_core.workforce.models import Employee, Employer
from deductions import overrides, rerouting, resends, versions
from deductions.models import DeductionLine, Override, PayRun, RoutingDecision, dollars
from deductions.rules.codes import code_form
from deductions.rules.kinds import spoken
from deductions.rules.paycheck import ROUTED
from deductions.standing import corrections, live_runs, paycheck_of
from review import access
from review.accounts.models import User
from review.api.overrides import attachment_file
from review.approvals.batches import Release
from review.approvals.overrides import override_for
from review.area import Found, Panel
from review.queues.deductions import IS_FLAGGED, Holds, Pending, office_of
from review.reports import downloads, playbook, summaries
from review.reports.deductions import carried_by
from review.screens.frame import DateInput, ReasonForm, Visit, carried_out, done, form_page, page_of, posted, screen

SHOWN = 300
CODES_SHOWN = 100


class PeriodForm(forms.Form):
    first = forms.DateField(label="First pay date", widget=DateInput)
    last = forms.DateField(label="Last pay date", widget=DateInput)


def _run(batch: Batch) -> PayRun:
    return PayRun.objects.select_related("registry").defer("registry__aliases").get(batch=batch)


@screen()
def run_list(request: Visit, employer: Employer) -> HttpResponseBase:
    form, found = PeriodForm(request.GET if "first" in request.GET else None), list[Batch]()
    if carried_out(form, lambda: found.extend(playbook.runs_paying(employer, **form.cleaned_data))):
        return downloads.workbook_file(f"{employer.code}-evidence", playbook.isolation(found, **form.cleaned_data))
    page = page_of(request, employer.batches.filter(kind="deductions").select_related("pay_run").order_by("-pk"), 25)
    shown = {"employer": employer, "page": page, "form": form, "has_registry": versions.history(employer).exists()}
    made = Override.objects.filter(batch__employer=employer).select_related("author").order_by("-pk")
    return render(request, "deductions/runs.html", shown | {"overrides": made[:10]})


def _at_a_glance(batch: Batch) -> dict[str, Any]:
    """Its first and last pay dates, and how many lines are flagged."""
    figures = {"first": Min("pay_date"), "last": Max("pay_date"), "flagged": Count("pk", filter=IS_FLAGGED)}
    return summaries.of_rows(batch, "a run at a glance", lambda: rerouting.lines_of(batch).aggregate(**figures))


def review_of(batch: Batch) -> dict[str, Any]:
    """What a signer must see."""
    earlier = live_runs(batch.employer_id).filter(state=State.POSTED, pk__lt=batch.pk).order_by("pk")
    taken_back = summaries.of_rows(
        batch,
        f"what it takes back from {list(earlier.values_list('pk', 'revision'))}",
        lambda: resends.taken_back(batch).aggregate(count=Count("*"), cents=Sum("withheld_cents")),
    )
    to_review = playbook.to_review(batch)
    return _at_a_glance(batch) | {
        "to_review": to_review[:CODES_SHOWN],
        "more_to_review": len(to_review[CODES_SHOWN:]),
        "overrides": list(overrides.about(batch)),
        "taken_back": taken_back | {"amount": dollars(taken_back["cents"])},
    }


def playbook_of(batch: Batch) -> dict[str, Any]:
    run, newest, shown = _run(batch), versions.current(batch.employer_id), review_of(batch)
    made = [each for each in shown["overrides"] if each.state != Override.DECLINED]
    due = office_of(batch.employer).due(run.started_at) if batch.state in WAITING else None
    approved = [each for each in made if each.state == Override.APPROVED]
    return shown | {
        "run": run,
        "newer": newest if batch.state in WAITING and newest and newest.pk != run.registry_id else None,
        "due": due,
        "is_overdue": due and due < timezone.now(),
        "has_playbook": batch.state in WAITING or bool(made or shown["to_review"]),
        "unsettled": sum(queue.size(batch.employer, batch.pk) for queue in (Pending(), Holds())),
        "proposed": [each for each in made if each.state == Override.PROPOSED],
        "approved": approved,
        "unpublished": [each for each in approved if each.for_registry and not each.published_in],
        "corrections": corrections().filter(batch=batch).count(),
        "carried": carried_by(batch).count() if batch.state in (*WAITING, State.POSTED) else 0,
    }  # fmt: skip


@screen()
def evidence(request: Visit, batch: Batch) -> HttpResponseBase:
    _run(batch)
    return downloads.workbook_file(f"run-{batch.pk}-evidence", playbook.isolation([batch]))


@screen()
def compliance_report(request: Visit, batch: Batch) -> HttpResponseBase:
    run = _run(batch)
    if request.GET.get("format") == "xlsx":
        return downloads.workbook_file(f"run-{batch.pk}-compliance", playbook.compliance_workbook(batch))
    codes, corrected = playbook.routed_by_code(batch), list(islice(playbook.corrected_lines(batch), SHOWN + 1))
    shown = {
        "batch": batch,
        "run": run,
        "codes": codes[:CODES_SHOWN],
        "more_codes": len(codes[CODES_SHOWN:]),
        "overrides": overrides.about(batch),
        "corrected": corrected[:SHOWN],
        "is_cut_short": len(corrected) > SHOWN,
        "signatures": Release(batch).standing().values(),
    }
    return render(request, "deductions/compliance.html", shown)


@screen()
def line_page(request: Visit, batch: Batch, line: int, part: int) -> HttpResponse:
    row = DeductionLine.objects.select_related("employee").get(
        batch=batch, line=line, part=part, pay_date__isnull=False
    )
    row.batch = batch
    made = RoutingDecision.objects.filter(batch=batch, line=line, part=part).order_by("-pk")
    return render(
        request, "deductions/line.html", {"batch": batch, "line": row, "paycheck": paycheck_of(row), "decisions": made}
    )


@screen("propose", post="propose")
def route_again(request: Visit, batch: Batch) -> HttpResponse:
    form = ReasonForm(posted(request))
    if carried_out(form, lambda: rerouting.use_current_registry(batch, request.user, form.cleaned_data["reason"])):
        return done(request, "The run has been routed with the current registry.", "batch", batch.pk)
    lead = (
        "Every line is matched against the current registry version. "
        "Earlier decisions are kept, and signatures become void."
    )
    return form_page(
        request, form, f"Route {batch.name} again", "Route it again", lead=lead, back=reverse("batch", args=[batch.pk])
    )


@screen()
def attachment(request: Visit, pk: int) -> HttpResponseBase:
    return attachment_file(override_for(request.user, pk).override)


def employee_panel(user: User, employee: Employee, year: int) -> Panel | None:
    lines = DeductionLine.objects.filter(
        employee=employee, pay_date__year=year, status__in=ROUTED, batch__in=live_runs(employee.employer_id)
    )
    newest = list(lines.exclude(resends.is_superseded()).order_by("-pay_date", "line")[:20])
    return Panel("deductions/employee.html", {"lines": newest, "year": year}) if newest else None


def search(user: User, text: str) -> list[Found]:
    """Codes in each registry, and those that wait for classification."""
    form, found = code_form(text), list[Found]()
    employers: Sequence[Employer] = (
        list(access.employers_of(user).filter(batches__kind__in=("aliases", "deductions")).distinct()[:20])
        if form
        else []
    )
    for employer in employers:
        for item in Pending().find(employer, None):
            if form in item.key:
                found.append(Found("Deduction codes", item.title, f"Pending classification · {employer}", item.url))
        url = reverse("registry", args=[employer.code])
        aliases = versions.aliases_of(versions.current(employer))
        for alias in islice((each for each in aliases if form in code_form(each.code + each.description)), 10):
            meaning = f"Means {spoken(*alias.meaning)}"
            found.append(
                Found(
                    "Deduction codes",
                    ssn.masked(alias.code),
                    f"{meaning} · {employer}",
                    f"{url}?q={code_form(alias.code)}",
                )
            )
    return found[:20]
