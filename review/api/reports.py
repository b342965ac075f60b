"""Reports, by the page or as whole files."""

from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.utils import OpenApiParameter
from rest_framework import exceptions, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from aca_core.errors import Invalid
from aca_core.workforce.employers import employer_coded
from review import access
from review.api.base import Route, documented
from review.reports import catalog, downloads

PAGE = 2000


class ReportPage(serializers.Serializer[Any]):
    results = serializers.ListField(child=serializers.DictField())
    next = serializers.URLField(allow_null=True)


class ReportFields(serializers.Serializer[Any]):
    name = serializers.CharField()
    title = serializers.CharField()
    purpose = serializers.CharField()
    by = serializers.CharField(help_text="What it needs beside the employer: `year` or `batch`.")
    columns = serializers.DictField(child=serializers.CharField(), help_text="Each name, with its heading.")


class Catalog(Route):
    @documented(ReportFields(many=True), operation_id="reports_list")
    def get(self, request: Request) -> Response:
        """Every report, with its columns."""
        return Response(ReportFields(catalog.REPORTS.values(), many=True).data)


class Reports(Route):
    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)  # A client may accept only text/csv.

    @documented(
        ReportPage,
        parameters=[
            OpenApiParameter("employer", str, required=True),
            OpenApiParameter("year", int),
            OpenApiParameter("batch", int),
            OpenApiParameter("format", str, enum=["json", *downloads.FORMATS]),
            OpenApiParameter("cursor", str, description="Taken from `next`."),
        ],
    )
    def get(self, request: Request, name: str) -> HttpResponseBase:
        """A page of a report, or with `format=csv` or `xlsx` the whole of it as a file."""
        if name not in catalog.REPORTS:
            raise exceptions.NotFound(f"There is no such report. The reports are {', '.join(catalog.REPORTS)}.")
        report, query = catalog.REPORTS[name], request.query_params
        employer = employer_coded(query.get("employer", ""), access.employers_of(self.user))
        scope = catalog.scope_of(report, employer, query.get("year"), query.get("batch"), query.get("cursor", ""))
        wanted = query.get("format") or "json"
        if wanted in downloads.FORMATS:
            return downloads.report_file(report, scope, wanted)
        if wanted != "json":
            raise Invalid("The format is json, csv or xlsx.")
        rows, cursor = catalog.page(report, scope, PAGE)
        following = cursor and replace_query_param(request.build_absolute_uri(), "cursor", cursor)
        return Response({"results": [catalog.json_row(row) for row in rows], "next": following})
