"""The ledger, audit packages and metrics."""

from typing import Any

from django.http import FileResponse, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core.ledger import checkpoints, notes
from aca_core.ledger.models import Checkpoint
from aca_core.workforce.employers import employer_coded
from review import access
from review.api.base import FileRoute, Input, Route, documented
from review.api.lists import documented_list, paged
from review.api.tasks import ProgressFields
from review.audit import packages
from review.models import AuditPackage, Verification
from review.operations import metrics, watch


class CheckpointFields(serializers.ModelSerializer[Checkpoint]):
    class Meta:
        model = Checkpoint
        fields = ["name", "link", "hash", "made_at", "text"]


class VerificationFields(serializers.ModelSerializer[Verification]):
    findings = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = Verification
        exclude = ["id"]


class LedgerFields(serializers.Serializer[Any]):
    links = serializers.IntegerField()
    head = serializers.CharField()
    public_key = serializers.CharField()
    checkpoint = CheckpointFields(allow_null=True)
    verification = VerificationFields(allow_null=True)
    is_verifying = serializers.BooleanField()
    progress = ProgressFields(allow_null=True)


def _ledger(status: int = 200) -> Response:
    links, head = checkpoints.head()
    state = {
        "links": links,
        "head": head,
        "public_key": notes.public_key(),
        "checkpoint": checkpoints.newest(),
        "is_verifying": watch.is_verifying(),
        "progress": watch.progress(),
        "verification": watch.latest_verification(),
    }
    return Response(LedgerFields(state).data, status)


class Ledger(Route):
    needs = {"GET": "read_all"}

    @documented(LedgerFields)
    def get(self, request: Request) -> Response:
        """The newest link, checkpoint and verification."""
        return _ledger()


class Checkpoints(Route):
    needs = {"GET": "read_all"}

    @documented_list(CheckpointFields, "checkpoints_list")
    def get(self, request: Request) -> Response:
        """Every signed checkpoint, the newest first."""
        return paged(request, Checkpoint.objects.order_by("-link", "-made_at"), CheckpointFields)


class Verifications(Route):
    needs = {"POST": "read_all"}

    @documented(LedgerFields, status=202)
    def post(self, request: Request) -> Response:
        """Starts a verification. `ledger/` gives its result once `is_verifying` is false."""
        watch.request_verification()
        return _ledger(202)


class PackageRequest(Input):
    employer = serializers.CharField()
    year = serializers.IntegerField(required=False)
    batch = serializers.IntegerField(required=False)


class PackageFields(serializers.ModelSerializer[AuditPackage]):
    employer = serializers.CharField(source="employer.code")
    message = serializers.SerializerMethodField()
    sha256 = serializers.SerializerMethodField()
    progress = serializers.SerializerMethodField()

    class Meta:
        model = AuditPackage
        exclude = ["requested_by"]

    def get_message(self, package: AuditPackage) -> str | None:
        return package.message or None

    def get_sha256(self, package: AuditPackage) -> str | None:
        return package.sha256 or None

    @extend_schema_field(ProgressFields(allow_null=True))
    def get_progress(self, package: AuditPackage) -> Any:
        found = packages.progress_of(package)
        return found and ProgressFields(found).data


class Packages(Route):
    needs = {"POST": "read"}

    @documented_list(PackageFields, "audit_packages_list", employer=str)
    def get(self, request: Request) -> Response:
        """An employer's packages, the newest first."""
        employer = employer_coded(request.query_params.get("employer", ""), access.employers_of(self.user))
        own = AuditPackage.objects.filter(employer=employer).select_related("employer")
        return paged(request, own.order_by("-pk"), PackageFields)

    @documented(PackageFields, PackageRequest, 202)
    def post(self, request: Request) -> Response:
        """Starts building the audit package for a `year` or a `batch`."""
        given = self.valid(PackageRequest)
        employer = employer_coded(given.pop("employer"), access.employers_of(self.user))
        return Response(PackageFields(packages.request(employer, self.user, **given)).data, 202)


class OnePackage(Route):
    @documented(PackageFields)
    def get(self, request: Request, pk: int) -> Response:
        """`state` is `building`, `ready` or `failed`."""
        return Response(PackageFields(access.within(self.user, AuditPackage.objects.all()).get(pk=pk)).data)


class PackageArchive(FileRoute):
    @documented(OpenApiTypes.BINARY)
    def get(self, request: Request, pk: int) -> FileResponse:
        """The zip. It holds the original files, so each download is in the ledger."""
        package = access.within(self.user, AuditPackage.objects.all()).get(pk=pk)
        return FileResponse(packages.opened(package, self.user), as_attachment=True, filename=package.file_name)


class Metrics(FileRoute):
    needs = {"GET": "read_all"}

    @documented(OpenApiTypes.STR)
    def get(self, request: Request) -> HttpResponse:
        """In Prometheus's text format."""
        return HttpResponse(metrics.exposition(), content_type="text/plain; version=0.0.4; charset=utf-8")
