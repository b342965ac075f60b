"""One employee's status, with the reason for it, their forecast and their changes of job."""

from datetime import date
from itertools import groupby
from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import reverse

from aca_core.dates import month_of
from aca_core.status import forecasts, job_changes, results
from aca_core.status.careers import Workforce
from aca_core.status.effects import said
from aca_core.status.models import JobChange
from aca_core.status.rules.status import MonthStatus
from aca_core.workforce.models import Employee
from review.screens import timelines
from review.screens.frame import DateInput, Visit, carried_out, done, form_page, posted, reason_field, screen

_TONES = {True: "good", False: "plain", None: "info"}


def _runs(statuses: list[MonthStatus], locked: dict[date, str]) -> list[dict[str, Any]]:
    """Months in a row that have the same reason are told once."""
    runs = []
    for _, group in groupby(
        statuses, lambda each: (each.why, each.caveat, each.non_assessment[:1], locked.get(each.month))
    ):
        first, *rest = group
        baseline = locked.get(first.month, "Not employed") if locked else said(first)
        runs.append(
            {
                "status": first,
                "until": rest[-1].month if rest else None,
                "said": said(first),
                "tone": "warn" if first.is_incomplete else _TONES[first.full_time],
                "baseline": baseline if baseline != said(first) else "",
            }
        )
    return runs


def status_of(employee: Employee, year: int) -> dict[str, Any]:
    employer, ids = employee.employer, [employee.pk]
    workforce = Workforce(employer)
    ((_, decider, _),) = workforce.deciders(ids, date(year, 1, 1), date(year + 2, 12, 1))

    def month_url(month: date) -> str:
        return reverse("employee-month", args=[employee.pk, month.year, month.month])

    statuses = results.statuses(employer, ids, year, amended=True)[employee.pk]
    is_locked = results.has_baseline(employer, year)
    locked = results.statuses(employer, ids, year)[employee.pk] if is_locked else []
    horizon = forecasts.kept_horizon(employer)
    this_month = month_of(employer.today())
    return {
        "timeline": timelines.of_person(decider, year, month_url),
        "runs": _runs(
            [each for each in statuses if each.month <= this_month or each.periods or each.is_measuring],
            {each.month: said(each) for each in locked},
        ),
        "is_locked": is_locked,
        "job_changes": job_changes.of(ids).get(employee.pk, []),
        "forecast": forecasts.of(workforce, ids, horizon).get(employee.pk) if year >= this_month.year else None,
    }


class JobChangeForm(forms.ModelForm[JobChange]):
    remove = forms.BooleanField(label="Remove this change, which was recorded by mistake", required=False)
    reason = reason_field()

    class Meta:
        model = JobChange
        fields = ["effective_date", *JobChange.PARTS]
        widgets = {"effective_date": DateInput}


@screen("edit_reference_data", post="edit_reference_data")
def edit_job_change(request: Visit, employee: Employee, pk: int | None = None) -> HttpResponse:
    form = JobChangeForm(posted(request), instance=employee.job_changes.get(pk=pk) if pk else None)
    form.fields["effective_date"].disabled = bool(pk)
    if not pk:
        del form.fields["remove"]

    def save() -> None:
        given = form.cleaned_data
        values = None if given.get("remove") else {name: given[name] for name in JobChange.PARTS}
        job_changes.record(employee, given["effective_date"], values, request.user, given["reason"])

    if carried_out(form, save):
        return done(request, "The change of job is saved.", "employee", employee.pk)
    lead = "Fill in only what is different. To correct what was true from the start, change the employment instead."
    return form_page(
        request, form, f"Change of job for {employee}", "Save", lead=lead, back=reverse("employee", args=[employee.pk])
    )
