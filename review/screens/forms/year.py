"""An employer's year: what to do while there is time, the exposure, and the forms as a whole."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import F, Func, IntegerField, Q, QuerySet
from django.db.models.lookups import GreaterThan
from django.forms import modelform_factory
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from aca_core.coverage import assessing, edits, payments, results
from aca_core.coverage.models import Elections, PersonYear, Tally
from aca_core.coverage.rules.advice import NEEDS
from aca_core.coverage.rules.assessment import INCOMPLETE, MARKS, UNPROTECTED
from aca_core.coverage.rules.codes import LINE_14, LINE_16
from aca_core.coverage.rules.facts import HARBORS
from aca_core.dates import YEARS, months_in
from aca_core.filing import drafting
from aca_core.status import large_employer, locks
from aca_core.workforce.models import Employer
from review import history
from review.screens.charts import Bar, bar_chart
from review.screens.frame import Visit, carried_out, done, form_page, number_in, page_of, posted, reason_field, screen
from review.screens.people import matching, year_in


def _marked(mark: int, months: Iterable[int]) -> Q:
    """People who have the mark in any of the months."""
    together = " | ".join(f"(%(expressions)s)[{month:d}]" for month in months)
    marks = Func(F("marks"), template=f"({together})", output_field=IntegerField())
    return Q(GreaterThan(marks.bitand(mark), 0))


FILTERS = {
    "": ("Every form", Q(has_form=True)),
    "blank": ("Blank on line 16", Q(has_form=True, line16__regex="(^|,)(,|$)") & ~Q(line14__startswith="1G")),
    "overridden": ("Overridden", ~Q(overridden=[])),
    "open_rows": ("With quarantined rows", Q(open_rows=True)),
    "incomplete": ("Status incomplete", _marked(INCOMPLETE, range(1, 13))),
    "no_form": ("People who need no form", Q(has_form=False)),
}
COUNTED = {
    "employees": "Employed on the counting day",
    "full_time": "Full-time",
    "assessed": "Full-time, outside a non-assessment period",
    "waiting": "Full-time, in a non-assessment period",
    "not_offered": "Full-time, without an offer to themselves and their dependents",
    "unprotected": "Full-time, without an affordable offer",
    "incomplete": "Status not known",
}


@dataclass(frozen=True)
class YearShown:
    employer: Employer
    year: int
    tally: Tally | None  # None until the whole group has been worked out once
    group: list[Tally]
    is_working: bool

    def page(self, request: Visit, template: str, **shown: Any) -> HttpResponse:
        shared = {"employer": self.employer, "year": self.year, "tally": self.tally, "is_working": self.is_working}
        shared |= {"months": months_in(self.year), "is_locked": locks.is_locked(self.employer, self.year)}
        shared |= {"progress": results.progress_of(self.employer, self.year) if self.is_working else None}
        return render(request, template, shared | shown)


def year_shown(employer: Employer, year: int) -> YearShown:
    found = [results.for_screens(member, year) for member in large_employer.members(employer)]
    group = [tally for tally, _ in found if tally]
    own = next((each for each in group if each.employer_id == employer.pk), None) if len(group) == len(found) else None
    return YearShown(employer, year, own, group, any(is_working for _, is_working in found))


def year_to_act_on(request: Visit, employer: Employer) -> int:
    """In December the only months that can still be saved are next year's."""
    if (year := number_in(request, "year")) in YEARS:
        return year
    return employer.today().year + (employer.today().month == 12)


@screen()
def offers_to_make(request: Visit, employer: Employer) -> HttpResponse:
    shown = year_shown(employer, year_to_act_on(request, employer))
    if (tally := shown.tally) is None:
        return shown.page(request, "forms/offers_to_make.html")
    needs, past = tally.summary["needs"], request.GET.get("show") == "past"
    people = tally.people.exclude(need="").filter(in_time=not past).select_related("employee").order_by("due", "key")
    page, months = page_of(request, people), payments.by_month(tally, shown.group, if_ignored=True)
    rows = [
        (each, NEEDS[each.need], HARBORS.get(each.harbor), payments.for_months_of_b(tally, each.months_at_stake))
        for each in page.rows
    ]
    return shown.page(
        request,
        "forms/offers_to_make.html",
        page=page,
        rows=rows,
        past=past,
        in_time=needs.get("in_time", {}).get("people", 0),
        too_late=needs.get("past", {}).get("people", 0),
        if_ignored=payments.worst_case(months) if any(month.worst_case is not None for month in months) else None,
        failing=[month for month in months if month.passed is False and month.ale is not False],
    )


def _above_a_bar(amount: Decimal | None) -> str:
    """There is room for nine characters. The table beneath has the cents."""
    if amount is None:
        return "Not known"
    return f"${amount:,.0f}" if amount < 10**6 else f"${amount / 10**6:,.1f}M"


@screen()
def exposure(request: Visit, employer: Employer) -> HttpResponse:
    shown = year_shown(employer, year_in(request, employer))
    if (tally := shown.tally) is None:
        return shown.page(request, "forms/exposure.html")
    months = payments.by_month(tally, shown.group)
    bars = [
        Bar(
            f"{month.month:%b}",
            month.worst_case,
            _above_a_bar(month.worst_case),
            "warn" if month.passed else "bad",
        )
        for month in months
    ]
    kept = results.stored(employer, shown.year, is_baseline=True)
    return shown.page(
        request,
        "forms/exposure.html",
        rows=months,
        chart=bar_chart("Worst-case payment by month", bars) if any(bar.value for bar in bars) else None,
        worst_case=payments.worst_case(months),
        known=sum(month.worst_case is not None for month in months),
        total_a=payments.total(month.exact_a for month in months),
        total_b=payments.total(month.exact_b for month in months),
        amounts=payments.amounts_in(tally, 0),
        percentage=assessing.year_of(employer, shown.year, False).months[-1].percentage,
        is_amended=bool(kept and (kept.digest, kept.counts) != (tally.digest, tally.counts)),
    )


def _chosen(request: Visit, tally: Tally) -> tuple[QuerySet[PersonYear], str]:
    """The people behind one of a month's counts, or those that a filter picks; and what they are called."""
    people, count, month = tally.people.all(), request.GET.get("count", ""), number_in(request, "month")
    if count in COUNTED and 1 <= month <= 12:
        people = people.filter(_marked(MARKS[count], [month]))
        title = f"{COUNTED[count]}, in {months_in(tally.year)[month - 1]:%B}"
    else:
        title, which = FILTERS.get(request.GET.get("show", ""), FILTERS[""])
        people = people.filter(which)
    if search := request.GET.get("q", "").strip():
        people = people.filter(employee__in=matching(tally.employer.employees.all(), search))
    return people.order_by("key"), title


@screen()
def forms(request: Visit, employer: Employer) -> HttpResponse:
    shown = year_shown(employer, year_in(request, employer))
    if (tally := shown.tally) is None:
        return shown.page(request, "forms/grid.html")
    people, title = _chosen(request, tally)
    page = page_of(request, people.prefetch_related("employee"))

    def tone(person: PersonYear, month: int) -> str:
        if month + 1 in person.overridden:
            return "info"
        return "warn" if person.marks[month] & UNPROTECTED else ""

    grid = [
        (each, [(lines, tone(each, n), each.marks[n] & INCOMPLETE) for n, lines in enumerate(each.lines)])
        for each in page.rows
    ]
    return shown.page(
        request,
        "forms/grid.html",
        page=page,
        grid=grid,
        chosen=title,
        filters=[(name, label) for name, (label, _) in FILTERS.items()],
        totals=tally.summary["totals"],
        meanings=[LINE_14.items(), LINE_16.items()],
    )


@screen()
def transmittal(request: Visit, employer: Employer) -> HttpResponse:
    shown = year_shown(employer, year_in(request, employer))
    if (tally := shown.tally) is None:
        return shown.page(request, "forms/transmittal.html")
    return shown.page(
        request,
        "forms/transmittal.html",
        form=drafting.transmittal(tally, shown.group),
        rows=payments.by_month(tally, shown.group),
        elections=assessing.elections_of(employer, shown.year),
    )


@screen("edit_reference_data", post="edit_reference_data")
def elections(request: Visit, employer: Employer) -> HttpResponse:
    year = year_in(request, employer)
    form = modelform_factory(Elections, fields=edits.ELECTIONS)(
        posted(request), instance=assessing.elections_of(employer, year)
    )
    form.fields["reason"] = reason_field()
    back = f"{reverse('form-1094c', args=[employer.code])}?year={year}"
    if carried_out(form, lambda: edits.elect(employer, year, form.cleaned_data, request.user, form.data["reason"])):
        return done(request, "The reporting methods are saved.", back)
    past = history.of_versions(Elections.history.filter(employer_id=employer.pk, year=year), "the methods")
    return form_page(request, form, f"Reporting methods for {year}", "Save", back=back, history=past)
