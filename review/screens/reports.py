"""Every report on screen, with its downloads."""

from typing import Any
from urllib.parse import urlencode

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import format_html

from aca_core.workforce.models import Employer
from review.reports import catalog, downloads
from review.screens.frame import Visit, screen
from review.screens.people import year_in
from review.templatetags import lookback as written

ROWS = 100


@screen()
def report_list(request: Visit, employer: Employer) -> HttpResponse:
    yearly = [report for report in catalog.REPORTS.values() if report.by == "year"]
    return render(
        request, "reports/list.html", {"employer": employer, "reports": yearly, "year": year_in(request, employer)}
    )


def _cell(name: str, value: Any, people: str) -> str:
    """Written here, since a template takes several times as long over a thousand cells."""
    content: str
    if name == "employee_id" and people:
        content = format_html('<a href="{}&amp;{}">{}</a>', people, urlencode({"q": value}), value)
    elif "status" in name:
        content = written.badge(value)
    elif name in ("reason", "basis", "outlook"):
        content = written.words(value)
    elif written.is_date(value):
        content = format_html('<span class="nowrap">{}</span>', written.cell(value))
    else:
        content = written.cell(value)
    return format_html('<td class="figure">{}</td>' if written.is_figure(value) else "<td>{}</td>", content)


@screen()
def report_page(request: Visit, employer: Employer, name: str) -> HttpResponseBase:
    if name not in catalog.REPORTS:
        raise Employer.DoesNotExist
    report, query = catalog.REPORTS[name], request.GET
    scope = catalog.scope_of(
        report, employer, str(year_in(request, employer)), query.get("batch"), query.get("cursor", "")
    )
    if query.get("format") in downloads.FORMATS:
        return downloads.report_file(report, scope, query["format"])
    busy = report.busy(scope) if report.busy else ""
    rows, cursor = ([], None) if busy else catalog.page(report, scope, ROWS)
    names = report.on_screen or tuple(report.columns)
    people = f"{reverse('people', args=[employer.code])}?year={scope.year}" if scope.year else ""
    shown = {
        "employer": employer,
        "report": report,
        "year": scope.year,
        "scope": scope,
        "headings": [(report.columns[each], rows[0][each] if rows else None) for each in names],
        "rows": [[_cell(each, row[each], people) for each in names] for row in rows],
        "cursor": cursor,
        "busy": busy,
    }
    return render(request, "reports/report.html", shown)
