"""History, search, and the files and lines of batches."""

from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core.intake.kinds import KINDS
from aca_core.intake.models import Batch, Row
from aca_core.workforce import ssn
from review import history, search
from review.api.base import Route, documented
from review.api.batches import BatchFields
from review.api.lists import documented_list, paged
from review.reports import downloads


class EventFields(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    actor = serializers.CharField(source="actor.username", allow_null=True, default=None)
    did = serializers.CharField()
    subject = serializers.CharField()
    reason = serializers.CharField()
    place = serializers.CharField(help_text="Its block and position in the ledger.")
    differences = serializers.ListField(
        child=serializers.ListField(child=serializers.CharField()), help_text="What, before and after."
    )


class FoundFields(serializers.Serializer[Any]):
    heading = serializers.CharField()
    title = serializers.CharField()
    detail = serializers.CharField()
    url = serializers.CharField()


class LineFields(serializers.Serializer[Any]):
    line = serializers.IntegerField()
    part = serializers.IntegerField()
    status = serializers.CharField()
    problem = serializers.CharField()
    headers = serializers.ListField(source="batch.mapping.headers", child=serializers.CharField())
    cells = serializers.ListField(source="shown_cells", child=serializers.CharField())
    values = serializers.SerializerMethodField(help_text="What it is judged by, with any corrections.")

    def get_values(self, row: Row) -> dict[str, str]:
        return {name: ssn.masked(text) for name, text in row.values_read.items()}


class History(Route):
    @documented_list(EventFields, "history_list", employer=str, user=str, topic=str, subject=str)
    def get(self, request: Request) -> Response:
        """Who changed what, when, why, and from what to what. The newest first."""
        return paged(request, history.filtered(self.user, request.query_params), EventFields, history.described)


class Search(Route):
    @documented_list(FoundFields, "search", q=str)
    def get(self, request: Request) -> Response:
        """People, batches and codes."""
        return paged(request, search.find(self.user, request.query_params.get("q", "")), FoundFields)


class EmployerBatches(Route):
    @documented_list(BatchFields, "employer_batches", state=str, kind=str, q=str)
    def get(self, request: Request, code: str) -> Response:
        """An employer's batches, the newest first. `q` is part of a file's name."""
        return paged(request, search.batches_of(self.employer(code), request.query_params), BatchFields)


class Line(Route):
    @documented(LineFields(many=True))
    def get(self, request: Request, pk: int, line: int) -> Response:
        """The records on one line of a file, with its raw cells. SSNs are masked."""
        batch = self.batch(pk)
        rows = list(KINDS[batch.kind].rows(batch).filter(line=line).select_related("batch").order_by("part"))
        if not rows:
            raise Batch.DoesNotExist
        return Response(LineFields(rows, many=True).data)


class Template(Route):
    @documented(OpenApiTypes.BINARY)
    def get(self, request: Request, kind: str) -> HttpResponseBase:
        """A CSV file with a kind's own columns and example rows."""
        return downloads.template_file(kind)
