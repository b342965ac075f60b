"""Filings, and the IRS's files that they use."""

from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema_field
from rest_framework import parsers, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core.filing import filings, materials, printing
from aca_core.filing.models import OUTCOMES, Filing
from aca_core.workforce.employers import employer_coded
from review import access
from review.api.base import FileRoute, Input, Route, documented
from review.api.tasks import ProgressFields
from review.screens.forms import downloads
from review.screens.forms.fixes import linked


class NewFiling(Input):
    employer = serializers.CharField()
    year = serializers.IntegerField()


class Answer(Input):
    file = serializers.IntegerField(default=1, min_value=1, max_value=9999, help_text="The file's number.")
    receipt_id = serializers.CharField(default="", allow_blank=True)
    outcome = serializers.ChoiceField(list(OUTCOMES))


class Printing(serializers.Serializer[Any]):
    employee_id = serializers.CharField(required=False, help_text="One person's form.")
    volume = serializers.IntegerField(default=1, min_value=1, max_value=100_000)
    whole_ssn = serializers.BooleanField(default=False, help_text="For filing on paper. It is logged.")


class FormFileFields(serializers.Serializer[Any]):
    number = serializers.IntegerField()
    type = serializers.CharField(help_text="O for originals, C for corrections, R for a replacement.")
    is_authoritative = serializers.BooleanField()
    forms = serializers.IntegerField()
    sha256 = serializers.CharField()
    size = serializers.IntegerField()
    receipt_id = serializers.CharField(source="receipt.receipt_id", allow_null=True, default=None)
    outcome = serializers.CharField(source="receipt.outcome", allow_null=True, default=None)


class FixFields(serializers.Serializer[Any]):
    message = serializers.CharField()
    rule = serializers.CharField()
    url = serializers.CharField()


class FilingFields(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    employer = serializers.CharField(source="employer.code")
    year = serializers.IntegerField()
    state = serializers.CharField(help_text="building, blocked or ready")
    progress = serializers.SerializerMethodField(help_text="While it is building.")
    problems = serializers.SerializerMethodField()
    fixes = serializers.SerializerMethodField(help_text="Each problem with its AIR rule and the screen that fixes it.")
    warnings = serializers.SerializerMethodField()
    validated = serializers.SerializerMethodField()
    final = serializers.BooleanField(source="is_final", help_text="Until it is, the archive holds test files.")
    ending = serializers.SerializerMethodField(help_text="final, superseded, declined or null")
    digest = serializers.CharField(help_text="What a signature under `approvals/filing/{id}/` binds to.")
    files = FormFileFields(source="transmissions", many=True)
    volumes = serializers.SerializerMethodField()

    @extend_schema_field(ProgressFields(allow_null=True))
    def get_progress(self, filing: Filing) -> Any:
        progress = filings.progress_of(filing)
        return progress and ProgressFields(progress).data

    def get_problems(self, filing: Filing) -> list[str]:
        return [note["message"] for note in filing.problems]

    @extend_schema_field(FixFields(many=True))
    def get_fixes(self, filing: Filing) -> Any:
        return linked(filing, filing.problems)

    def get_warnings(self, filing: Filing) -> list[str]:
        return [note["message"] for note in filing.warnings]

    def get_validated(self, filing: Filing) -> bool:
        return filing.state == "ready" and filing.schemas_id is not None

    def get_ending(self, filing: Filing) -> str | None:
        return filing.ending or None

    def get_volumes(self, filing: Filing) -> int:
        return len(printing.volumes(filing))


class FilingRoute(FileRoute):
    def filings(self) -> Any:
        found = Filing.objects.select_related("employer").prefetch_related("transmissions__receipts")
        return access.within(self.user, found)


class Filings(FilingRoute):
    needs = {"POST": "file"}

    @documented(FilingFields(many=True), parameters=[OpenApiParameter("employer", str, required=True)])
    def get(self, request: Request) -> Response:
        """An employer's latest hundred filings."""
        employer = employer_coded(request.query_params.get("employer", ""), access.employers_of(self.user))
        return Response(FilingFields(self.filings().filter(employer=employer).order_by("-pk")[:100], many=True).data)

    @documented(FilingFields, NewFiling, 201)
    def post(self, request: Request) -> Response:
        """Has a worker build a year's forms. Once forms have been accepted, it builds corrections."""
        given = self.valid(NewFiling)
        employer = employer_coded(given["employer"], access.employers_of(self.user))
        return Response(FilingFields(filings.request(employer, given["year"], self.user)).data, 201)


class OneFiling(FilingRoute):
    @documented(FilingFields)
    def get(self, request: Request, pk: int) -> Response:
        """A filing's state, with what blocks it or the files that it holds."""
        return Response(FilingFields(self.filings().get(pk=pk)).data)


class Archive(FilingRoute):
    needs = {"GET": "file"}

    @documented(OpenApiTypes.BINARY)
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """A zip of the AIR form file and its manifest. Several files go in a folder each."""
        return downloads.archive_file(self.filings().get(pk=pk), self.user)


class Statements(FilingRoute):
    @documented(OpenApiTypes.BINARY, parameters=[Printing])
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """Forms 1095-C as a PDF."""
        filing, asked = self.filings().get(pk=pk), Printing(data=request.query_params)
        asked.is_valid(raise_exception=True)
        given = asked.validated_data
        person = filing.employer.employees.get(key=given["employee_id"]).pk if "employee_id" in given else None
        return downloads.statements_file(filing, self.user, person, given["volume"], given["whole_ssn"])


class Transmittal(FilingRoute):
    @documented(OpenApiTypes.BINARY)
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """Form 1094-C as a PDF."""
        return downloads.transmittal_file(self.filings().get(pk=pk))


class Receipts(FilingRoute):
    needs = {"POST": "file"}

    @documented(FilingFields, Answer, 201)
    def post(self, request: Request, pk: int) -> Response:
        """Records the IRS's receipt id and answer for one file."""
        given = self.valid(Answer)
        transmission = self.filings().get(pk=pk).transmissions.get(number=given["file"])
        filings.record_receipt(transmission, given["receipt_id"], given["outcome"], self.user)
        return Response(FilingFields(self.filings().get(pk=pk)).data, 201)


class IrsFile(Input):
    file = serializers.FileField()


class IrsFileFields(serializers.Serializer[Any]):
    year = serializers.IntegerField()
    kind = serializers.CharField()
    name = serializers.CharField()
    sha256 = serializers.CharField()
    note = serializers.CharField()
    installed_at = serializers.DateTimeField()


class IrsFiles(Route):
    needs = {"POST": "manage_all"}
    parser_classes = [parsers.MultiPartParser]

    @documented(IrsFileFields(many=True))
    def get(self, request: Request) -> Response:
        """The schema packages and blank forms in use."""
        return Response(IrsFileFields(materials.all_installed(), many=True).data)

    @documented(IrsFileFields, IrsFile, 201)
    def post(self, request: Request) -> Response:
        """Installs a year's schema package (a zip), or a blank Form 1094-C or 1095-C (a PDF)."""
        file = self.valid(IrsFile)["file"]
        return Response(IrsFileFields(materials.install(file.name, file, self.user)).data, 201)
