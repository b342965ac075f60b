"""Batches and their rows."""

from typing import Any

from django.http import FileResponse, HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from rest_framework import parsers, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core.intake import batches, decisions, originals
from aca_core.intake.models import WORKING, Batch, Decision, Status
from aca_core.intake.progress import progress_of
from aca_core.ledger import book
from aca_core.workforce.employers import employer_coded
from review import access
from review.api.base import FileRoute, Input, Route, WithReason, documented
from review.api.tasks import ProgressFields


class BatchFields(serializers.ModelSerializer[Batch]):
    employer = serializers.CharField(source="employer.code")
    source = serializers.CharField(source="source.name", allow_null=True, default=None)  # type: ignore[assignment]
    message = serializers.SerializerMethodField()
    manifest = serializers.SerializerMethodField()
    counts = serializers.SerializerMethodField()
    digest = serializers.CharField(help_text="What a signature binds to.")

    class Meta:
        model = Batch
        fields = [
            "id",
            "employer",
            "kind",
            "source",
            "name",
            "sha256",
            "uploaded_at",
            "state",
            "message",
            "manifest",
            "counts",
            "digest",
        ]

    def get_message(self, batch: Batch) -> str | None:
        return batch.message or None

    def get_manifest(self, batch: Batch) -> str | None:
        return batch.manifest or None

    def get_counts(self, batch: Batch) -> dict[str, int]:
        return {"rows": batch.rows, **dict.fromkeys(Status.values, 0), **batch.counts}


class Upload(Input):
    employer = serializers.CharField()
    kind = serializers.CharField()
    file = serializers.FileField(allow_empty_file=True)
    source = serializers.CharField(max_length=80, required=False, allow_blank=True)  # type: ignore[assignment]
    retry_token = serializers.CharField(max_length=200, required=False, allow_blank=True)
    add_employees = serializers.BooleanField(required=False)


class Lines(WithReason):
    lines = serializers.ListField(child=serializers.IntegerField(min_value=1, max_value=2**31 - 1), allow_empty=False)


class Correction(Lines):
    values = serializers.DictField(child=serializers.CharField(allow_blank=True, max_length=1000))


def batch_answer(pk: int, status: int = 200) -> Response:
    return Response(BatchFields(Batch.objects.select_related("employer", "source").get(pk=pk)).data, status)


class Batches(Route):
    needs = {"POST": "upload"}
    parser_classes = [parsers.MultiPartParser]

    @documented(BatchFields, Upload, (200, 201))
    def post(self, request: Request) -> Response:
        """Queues a file. The same bytes, or the same retry token, answer 200 with the first batch."""
        given = self.valid(Upload)
        employer, kind, file = (
            employer_coded(given.pop("employer"), access.employers_of(self.user)),
            given.pop("kind"),
            given.pop("file"),
        )
        batch, is_new = batches.receive(employer, kind, file.name, file.chunks(), self.user, **given)
        return batch_answer(batch.pk, 201 if is_new else 200)


class OneBatch(Route):
    @documented(BatchFields)
    def get(self, request: Request, pk: int) -> Response:
        """A batch's state, counts and manifest, and the digest that a signature binds to."""
        return Response(BatchFields(self.batch(pk)).data)


class BatchProgressFields(serializers.Serializer[Any]):
    state = serializers.CharField()
    progress = ProgressFields(allow_null=True, help_text="While it is queued or processing.")


class BatchProgress(Route):
    @documented(BatchProgressFields)
    def get(self, request: Request, pk: int) -> Response:
        """How far the workers have come with a batch, and the time left."""
        batch = self.batch(pk)
        progress = progress_of(batch) if batch.state in WORKING else None
        return Response(BatchProgressFields({"state": batch.state, "progress": progress}).data)


def original_file(batch: Batch, actor: book.Actor) -> HttpResponseBase:
    """The file may hold SSNs, so each download is in the ledger."""
    with book.transaction():
        book.record("original.downloaded", actor, batch.subject, batch.employer_id)
    file = originals.opened(batch.sha256)
    return FileResponse(file, as_attachment=True, filename=batch.name, content_type="application/octet-stream")


class Original(FileRoute):
    @documented(OpenApiTypes.BINARY)
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """The file as it was uploaded."""
        return original_file(self.batch(pk), self.user)


class Cancel(Route):
    needs = {"POST": "cancel"}

    @documented(BatchFields, WithReason)
    def post(self, request: Request, pk: int) -> Response:
        """Cancels a batch that has not posted."""
        batches.cancel(self.batch(pk), self.user, **self.valid(WithReason))
        return batch_answer(pk)


class DecideRows(Route):
    needs = {"POST": "clear_queues"}
    decision: Any = None

    @documented(BatchFields, Lines)
    def post(self, request: Request, pk: int) -> Response:
        """Rejects quarantined rows, reinstates duplicates or reopens rejected rows, as the route says."""
        decisions.decide(self.batch(pk), self.decision, actor=self.user, **self.valid(Lines))
        return batch_answer(pk)


class CorrectRows(Route):
    needs = {"POST": "clear_queues"}

    @documented(BatchFields, Correction)
    def post(self, request: Request, pk: int) -> Response:
        """Sets these values, under Lookback's own column names, on each line. The original cells stay."""
        decisions.decide(self.batch(pk), Decision.Action.CORRECTED, actor=self.user, **self.valid(Correction))
        return batch_answer(pk)
