"""Locked years and their amendments, committed periods, and the gates."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import Case, Max, When
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from aca_core.intake.progress import Progress
from aca_core.status import effects, groups, locks, tasks
from aca_core.status.models import Amendment, Commitment, Task
from aca_core.status.rules import policy
from aca_core.workforce.models import Employer
from review import history
from review.area import Deadline
from review.screens.frame import (
    DateInput,
    ReasonForm,
    Visit,
    carried_out,
    done,
    form_page,
    page_of,
    posted,
    reason_field,
    screen,
)
from review.screens.people import year_in
from review.screens.waiting import progress_or_reload


def _under_way(employer: Employer) -> list[tuple[Task, str, Progress | None]]:
    working = employer.tasks.filter(state=Task.WORKING).order_by("pk")
    return [(task, tasks.title_of(task), tasks.progress_of(task)) for task in working]


def _asked(
    request: Visit, employer: Employer, form: forms.Form, kind: str, back: str, **given: Any
) -> HttpResponse | None:
    """Does it now for a small employer, and else has a worker do it. None: the form is to be shown."""
    answers = []

    def ask() -> None:
        asked = given | form.cleaned_data
        if groups.is_small(employer):
            answers.append(done(request, tasks.KINDS[kind].does(employer, request.user, **asked), back))
        else:
            answers.append(redirect("task", employer.code, tasks.request(employer, kind, request.user, **asked).pk))

    return answers[0] if carried_out(form, ask) else None


@screen()
def task_page(request: Visit, employer: Employer, pk: int) -> HttpResponse:
    task = employer.tasks.select_related("requested_by").get(pk=pk)
    shown = {"employer": employer, "task": task, "title": tasks.title_of(task), "progress": tasks.progress_of(task)}
    return render(request, "status/task.html", shown)


@screen()
def effect_progress(request: Visit, employer: Employer, pk: int) -> HttpResponse:
    return progress_or_reload(request, "Working out its effect", effects.pending(employer.amendments.get(pk=pk)))


@screen()
def amendments_page(request: Visit, employer: Employer) -> HttpResponse:
    made, closed = (
        {each.year: each for each in employer.locks.select_related("locked_by")},
        locks.locked_years(employer.pk),
    )
    open_first = Case(When(state=Amendment.OPEN, then=0), default=1)
    listed = employer.amendments.select_related("proposed_by").defer("signed_effect").order_by(open_first, "-pk")
    context = {
        "employer": employer,
        "page": page_of(request, listed),
        "years": [
            (year, year in closed, made.get(year))
            for year in sorted(locks.years_with_hours(employer) | closed, reverse=True)
        ],
        "this_year": employer.today().year,
        "looks_back": policy.read(employer.measurement).looks_back,
        "under_way": _under_way(employer),
        "committed": Commitment.objects.filter(employer=employer).aggregate(day=Max("stable_from"))["day"],
    }
    return render(request, "status/amendments.html", context)


@screen("lock", post="lock")
def lock_year(request: Visit, employer: Employer, year: int) -> HttpResponse:
    form, back = ReasonForm(posted(request)), reverse("amendments", args=[employer.code])
    if answer := _asked(request, employer, form, "lock", back, year=year):
        return answer
    lead = locks.obstacle(employer, year) or (
        f"The gates run, and then the hours, statuses and ALE count of {year} become a baseline. Every later change "
        "to the year needs dual sign-off. This cannot be undone."
    )
    return form_page(request, form, f"Lock {year}", f"Lock {year}", lead=lead, back=back)


class CommitForm(forms.Form):
    through = forms.DateField(label="Stability periods that began on or before", widget=DateInput)
    reason = reason_field()


@screen("lock", post="lock")
def commit_periods(request: Visit, employer: Employer) -> HttpResponse:
    form, back = (
        CommitForm(posted(request), initial={"through": employer.today()}),
        reverse("amendments", args=[employer.code]),
    )
    if answer := _asked(request, employer, form, "commit", back):
        return answer
    lead = "Once committed, a period's dates and result never change, whatever is uploaded."
    return form_page(request, form, "Commit periods", "Commit", lead=lead, back=back)


@screen(post="edit_reference_data")
def gates_page(request: Visit, employer: Employer) -> HttpResponse:
    year, form = year_in(request, employer), ReasonForm(posted(request, "rebuild"))
    here, run = f"{request.path}?year={year}", forms.Form(posted(request, "run"))
    if answer := _asked(request, employer, run, "gates", here, year=year) or _asked(
        request, employer, form, "rebuild", here
    ):
        return answer
    if run.is_bound:  # A gate failed, and the page tells of it.
        return redirect(here)
    past = history.entries().filter(subject=employer.subject, action__regex=r"^(gates|totals)\.")[:20]
    context = {
        "employer": employer,
        "year": year,
        "stops": list(employer.stops.filter(lifted_at=None)),
        "under_way": _under_way(employer),
        "form": form,
        "history": history.described(list(past)),
    }
    return render(request, "status/gates.html", context)


def deadlines(employer: Employer) -> list[Deadline]:
    today = employer.today()
    year = today.year - (today.month == 1)
    if year not in locks.years_with_hours(employer) or locks.is_locked(employer, year):
        return []
    return [Deadline(date(year + 1, 2, 1), f"{year} locks", reverse("amendments", args=[employer.code]))]
