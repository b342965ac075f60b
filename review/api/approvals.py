"""Dual sign-off."""

from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.utils import OpenApiParameter, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from review.api.base import Route, WithReason, documented
from review.api.batches import BatchFields, batch_answer
from review.approvals import signing
from review.approvals.batches import Release, request_reversal
from review.approvals.forms import OverrideCodes
from review.approvals.signing import SIGNING_ROLES, Matter
from review.queues import inbox
from review.queues.filters import Filter
from review.reports import downloads

_FILTERS = {"q": str, "kind": str, "yours": bool, "assigned": str, "sort": str, "format": str}


class Signing(WithReason):
    role = serializers.ChoiceField(SIGNING_ROLES)
    digest = serializers.CharField()


class MatterFields(serializers.Serializer[Any]):
    kind = serializers.CharField()
    id = serializers.IntegerField(source="pk")
    employer = serializers.CharField(source="employer.code")
    title = serializers.CharField()
    effect = serializers.CharField()
    digest = serializers.CharField()
    is_open = serializers.BooleanField()
    since = serializers.DateTimeField()
    key = serializers.CharField(help_text="To assign it or comment on it, under `employers/{code}/queues/approvals/`.")
    obstacle = serializers.SerializerMethodField()
    signed = serializers.SerializerMethodField()

    def get_obstacle(self, matter: Matter) -> str | None:
        return matter.obstacle() or None

    def get_signed(self, matter: Matter) -> list[str]:
        return list(matter.standing())


class SignatureFields(serializers.Serializer[Any]):
    role = serializers.CharField()
    user = serializers.CharField(source="user.username")
    signed_at = serializers.DateTimeField()
    reason = serializers.CharField()
    digest = serializers.CharField(help_text="If it is not the matter's, the signature is void.")


class LinesFields(serializers.Serializer[Any]):
    line14 = serializers.CharField()
    line15 = serializers.DecimalField(20, 2, allow_null=True)
    line16 = serializers.SerializerMethodField()

    def get_line16(self, lines: Any) -> str | None:
        return lines.line16 or None


class CodesChanged(serializers.Serializer[Any]):
    month = serializers.DateField(format="%Y-%m")
    before = LinesFields()
    after = LinesFields()


class SignedMatterFields(MatterFields):
    subject = serializers.CharField(help_text="Its past is under this subject in `history/`.")
    signatures = SignatureFields(many=True)
    codes = serializers.SerializerMethodField(help_text="For an override of Form 1095-C: its before and after.")

    @extend_schema_field(CodesChanged(many=True, allow_null=True))
    def get_codes(self, matter: Matter) -> Any:
        if not isinstance(matter, OverrideCodes):
            return None
        rows = matter.evidence()[1]["rows"]
        changed = [{"month": month, "before": before, "after": after} for month, _, before, after in rows]
        return CodesChanged(changed, many=True).data


class BatchSignoffs(Route):
    needs = {"POST": "sign"}

    @documented(BatchFields, Signing, 201)
    def post(self, request: Request, pk: int) -> Response:
        """Signs for the release of a batch. It posts once two people have signed, one in each role."""
        signing.sign(Release(self.batch(pk)), self.user, **self.valid(Signing))
        return batch_answer(pk, 201)


class Reversals(Route):
    needs = {"POST": "request_reversal"}

    @documented(MatterFields, WithReason, 201)
    def post(self, request: Request, pk: int) -> Response:
        """Asks for a posted batch to be reversed. The answer is a matter to sign under `approvals/`."""
        matter = request_reversal(self.batch(pk), self.user, **self.valid(WithReason))
        return Response(MatterFields(matter).data, 201)


class Approvals(Route):
    @documented(
        MatterFields(many=True),
        operation_id="approvals_list",
        parameters=[OpenApiParameter(name, kind) for name, kind in _FILTERS.items()],
    )
    def get(self, request: Request) -> HttpResponseBase:
        """Everything that waits for a signature, the oldest first. It takes the screen's filters, and its `format`."""
        query = request.query_params
        waiting = inbox.listed(self.user, Filter.of({"sort": "age", **query.dict()}, self.user))
        if (file_format := query.get("format", "")) in downloads.FORMATS:
            return downloads.table_file(inbox.Inbox.name, inbox.Inbox.title, inbox.as_table(waiting), file_format)
        return Response(MatterFields([each.matter for each in waiting], many=True).data)


class OneMatter(Route):
    @documented(SignedMatterFields)
    def get(self, request: Request, kind: str, pk: int) -> Response:
        """One matter, open or decided, with every signature."""
        return Response(SignedMatterFields(signing.matter_of(kind, pk, self.user)).data)


class Signoffs(Route):
    needs = {"POST": "sign"}

    @documented(MatterFields, Signing, 201)
    def post(self, request: Request, kind: str, pk: int) -> Response:
        """Signs anything in the inbox. It takes effect with its last signature."""
        signing.sign(signing.matter_of(kind, pk, self.user), self.user, **self.valid(Signing))
        return Response(MatterFields(signing.matter_of(kind, pk, self.user)).data, 201)


class Decline(Route):
    needs = {"POST": "sign"}

    @documented(MatterFields, WithReason)
    def post(self, request: Request, kind: str, pk: int) -> Response:
        """Declines a request. It is kept, with the reason."""
        signing.decline(signing.matter_of(kind, pk, self.user), self.user, **self.valid(WithReason))
        return Response(MatterFields(signing.matter_of(kind, pk, self.user)).data)
