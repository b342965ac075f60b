"""The roster, and each employee's hours down to the punches and file lines behind them."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from aca_core import exact
from aca_core.dates import YEARS, months_in
from aca_core.hours import months
from aca_core.hours.models import MonthHours, TimeRecord
from aca_core.hours.rules.screening import EARLIEST
from aca_core.intake import people_edits
from aca_core.intake.models import LIVE, Status
from aca_core.status import results
from aca_core.status.models import JobChange
from aca_core.workforce.models import Employee, Employer, Employment
from review import history
from review.area import areas
from review.screens import person_status
from review.screens.charts import Bar, Chart, bar_chart
from review.screens.frame import (
    DateInput,
    Visit,
    carried_out,
    done,
    form_page,
    number_in,
    page_of,
    posted,
    reason_field,
    screen,
    watch_for_changes,
)
from review.templatetags.lookback import tone


def matching(employees: QuerySet[Employee], search: str) -> QuerySet[Employee]:
    for word in search.replace(",", " ").split()[:5]:
        employees = employees.filter(
            Q(key__icontains=word) | Q(first_name__icontains=word) | Q(last_name__icontains=word)
        )
    return employees


def year_in(request: Visit, employer: Employer) -> int:
    """The year in the address, or else the latest that has hours."""
    if (year := number_in(request, "year")) in YEARS:
        return year
    latest = MonthHours.objects.filter(employer=employer).aggregate(month=Max("month"))["month"]
    return int((latest or employer.today()).year)


@screen()
def people(request: Visit, employer: Employer) -> HttpResponse:
    year = year_in(request, employer)
    if search := request.GET.get("q", "").strip():
        listed = matching(months.on_roster(employer), search)
    else:
        in_year = Employment.objects.filter(employee=OuterRef("pk"), hire_date__lte=date(year, 12, 31))
        listed = employer.employees.filter(Exists(in_year.exclude(termination_date__lt=date(year, 1, 1)))).order_by(
            "key"
        )
    page = page_of(request, listed)
    found = {(each.employee.pk, each.month): each for each in results.months_of(employer, page.rows, year)}
    grid = [(employee, [found.get((employee.pk, month)) for month in months_in(year)]) for employee in page.rows]
    return render(
        request,
        "people/list.html",
        {"employer": employer, "year": year, "months": months_in(year), "page": page, "grid": grid},
    )


def month_url(month: months.Month) -> str:
    return reverse("employee-month", args=[month.employee.pk, month.month.year, month.month.month])


def hours_chart(found: list[months.Month], span: list[date]) -> Chart:
    by_month, bars = {each.month: each for each in found}, []
    for month in span:
        each = by_month.get(month)
        if each and each.has_data:
            bars.append(
                Bar(
                    f"{month:%b}",
                    exact.hours(each.time),
                    str(exact.hours(each.time)),
                    tone(each.status),
                    month_url(each),
                )
            )
        else:
            bars.append(Bar(f"{month:%b}", None, "No data" if each else ""))
    line = next((each.threshold.figure.number for each in found if each.threshold), None)
    return bar_chart("Hours of service by month", bars, line, str(line))


@screen()
def employee_page(request: Visit, employee: Employee) -> HttpResponse:
    year, job = year_in(request, employee.employer), employee.employments.last()
    if "year" not in request.GET and job and job.termination_date:
        year = max(min(year, job.termination_date.year), EARLIEST.year)
    found = list(months.months_of(employee.employer, [employee], months_in(year)))
    past = history.of_versions(Employment.history.filter(employee_id=employee.pk), "an employment")
    past += history.of_versions(employee.history.all(), "their details")
    past += history.of_versions(JobChange.history.filter(employee_id=employee.pk), "a change of job")
    waiting = TimeRecord.objects.filter(employee=employee, status=Status.QUARANTINED, batch__state__in=LIVE)
    shown: dict[str, Any] = {
        **person_status.status_of(employee, year),
        "quarantined": waiting.select_related("batch").order_by("-first_day", "line")[:20],
        "employee": employee,
        "year": year,
        "months": found,
        "panels": [
            panel for area in areas() for show in area.employee_panels if (panel := show(request.user, employee, year))
        ],
        "chart": hours_chart(found, months_in(year)),
        "total": sum(each.time for each in found),
        "history": sorted(past, key=lambda event: event.at, reverse=True),
    }
    return render(request, "people/employee.html", shown)


@screen()
def month_page(request: Visit, employee: Employee, year: int, month: int) -> HttpResponse:
    if not (year in YEARS and 1 <= month <= 12):
        raise Employee.DoesNotExist
    first = date(year, month, 1)
    summary = next(months.months_of(employee.employer, [employee], [first]), None)
    records = months.counted_in(employee, first)
    why = summary.threshold.explain(summary.time) if summary and summary.threshold else ""
    shown = {"employee": employee, "month": first, "summary": summary, "why": why, "records": records}
    return render(request, "people/month.html", shown | {"total": sum(time or 0 for _, time in records)})


class EmploymentForm(forms.ModelForm[Employment]):
    reason = reason_field()

    class Meta:
        model = Employment
        exclude = ["employee", "inferred"]
        widgets = {"hire_date": DateInput, "termination_date": DateInput}


@screen("edit_reference_data", post="edit_reference_data")
def edit_employment(request: Visit, employee: Employee, pk: int | None = None) -> HttpResponse:
    employment = employee.employments.get(pk=pk) if pk else Employment(employee=employee)
    form = EmploymentForm(posted(request), instance=employment)
    watch_for_changes(form, employment)
    if carried_out(form, lambda: people_edits.save_employment(employment, request.user, form.cleaned_data["reason"])):
        return done(request, "The employment is saved.", "employee", employee.pk)
    title = f"Employment of {employee}" if pk else f"Rehire {employee}"
    lead = "Rows that were quarantined as outside these dates are judged again."
    return form_page(request, form, title, "Save", lead=lead, back=reverse("employee", args=[employee.pk]))
