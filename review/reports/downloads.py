"""Sends tables to a browser or an API client as files."""

import tempfile
from itertools import chain

from django.conf import settings
from django.http import FileResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header

from aca_core.intake.kinds import kind_named
from review.reports import export
from review.reports.catalog import Report, Scope

FORMATS = ("csv", "xlsx")


def csv_file(name: str, table: export.Table) -> HttpResponseBase:
    # The byte-order mark tells Excel that the text is UTF-8.
    response = StreamingHttpResponse(chain(["\ufeff"], export.csv_text(table)), content_type="text/csv; charset=utf-8")
    response["Content-Disposition"] = content_disposition_header(True, f"{name}.csv") or ""
    return response


def workbook_file(name: str, sheets: dict[str, export.Table]) -> HttpResponseBase:
    file = tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR)  # noqa: SIM115 (the response closes it)
    export.write_workbook(file, sheets)
    file.seek(0)
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    return FileResponse(file, as_attachment=True, filename=f"{name}.xlsx", content_type=kind)


def table_file(name: str, sheet: str, table: export.Table, file_format: str) -> HttpResponseBase:
    return csv_file(name, table) if file_format == "csv" else workbook_file(name, {sheet: table})


def report_file(report: Report, scope: Scope, file_format: str) -> HttpResponseBase:
    name = f"{scope.employer.code}-{report.name}-{scope.batch.pk if scope.batch else scope.year}"
    return table_file(name, report.name, export.table_of(report, scope), file_format)


def template_file(kind: str) -> HttpResponseBase:
    found = kind_named(kind)
    first = {column.name: column.example for column in found.schema.columns if column.example}
    rows = [first | changes for changes in found.examples or [{}]]
    names = [column.name for column in found.schema.columns if any(column.name in row for row in rows)]
    return csv_file(f"{kind}-template", [names, *([row.get(name, "") for name in names] for row in rows)])
