"""Overrides, dry runs and the playbook's documents."""

from typing import Any

from django.http import FileResponse, HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from rest_framework import parsers, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core.errors import Conflict, Invalid
from aca_core.intake import originals
from aca_core.intake.models import Batch
from deductions import overrides, rerouting, versions
from deductions.models import Override
from deductions.router import source_of
from deductions.rules import kinds
from deductions.rules.suggestions import suggest
from review.accounts.models import PAYROLL
from review.api.base import FileRoute, Input, Route, WithReason, documented
from review.api.batches import BatchFields, batch_answer
from review.api.lists import documented_list, paged
from review.approvals import signing
from review.approvals.overrides import override_for
from review.reports import downloads, playbook


def _money(**options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(None, 2, **options)


class StandingFields(serializers.Serializer[Any]):
    status = serializers.CharField()
    kind = serializers.CharField(allow_null=True)
    treatment = serializers.CharField()
    limit = _money(allow_null=True)
    withheld = _money()
    regulatory_rule_applied = serializers.CharField(source="rule")
    working = serializers.ListField(child=serializers.CharField(), source="steps")


class ChangeFields(serializers.Serializer[Any]):
    batch = serializers.IntegerField(source="line.batch_id")
    line = serializers.IntegerField(source="line.line")
    amount = _money(source="line.amount")
    before = StandingFields()
    after = StandingFields()


class RoutingEffectFields(serializers.Serializer[Any]):
    lines = serializers.IntegerField(source="count")
    withheld_before = _money(source="before")
    withheld_after = _money(source="after")
    runs = serializers.IntegerField()
    is_cut_short = serializers.BooleanField()
    changes = ChangeFields(many=True, help_text="The first 200, with those that would be left out first.")


class OverrideFields(serializers.ModelSerializer[Override]):
    author = serializers.CharField(source="author.username")
    decided_by = serializers.CharField(source="decided_by.username", allow_null=True, default=None)

    class Meta:
        model = Override
        exclude = ["code_form", "is_applied"]

    def to_representation(self, instance: Override) -> dict[str, Any]:
        return {name: None if value == "" else value for name, value in super().to_representation(instance).items()}


class Intention(Input):
    """Either `code`, `kind` and `treatment`; or `line` and `action`."""

    code = serializers.CharField(max_length=200, required=False)
    kind = serializers.ChoiceField(list(kinds.KINDS), required=False)
    treatment = serializers.ChoiceField(list(kinds.TREATMENTS), required=False)
    self_only = serializers.BooleanField(default=False)
    for_registry = serializers.BooleanField(default=True)
    line = serializers.IntegerField(min_value=1, max_value=2**31 - 1, required=False)
    part = serializers.IntegerField(min_value=0, max_value=2**15 - 1, default=0)
    action = serializers.ChoiceField([name for name in Override.ACTIONS if name != Override.CLASSIFY], required=False)
    legal_ground = serializers.CharField(max_length=5000, default="", allow_blank=True)


class Grounded(WithReason):
    checked = serializers.ListField(child=serializers.ChoiceField(list(Override.CHECKS)), default=list)
    citation = serializers.CharField(max_length=5000, default="", allow_blank=True)


class Proposal(Intention, Grounded):
    attachment = serializers.FileField(required=False)


class Approval(Input):
    reason = serializers.CharField(max_length=5000, default="Approved")
    digest = serializers.CharField(required=False, help_text="From `approvals/`. If given, a stale one answers 409.")


class SuggestionFields(serializers.Serializer[Any]):
    kind = serializers.CharField()
    treatment = serializers.CharField()
    why = serializers.CharField()
    is_doubtful = serializers.BooleanField()


class CodeAsked(serializers.Serializer[Any]):
    code = serializers.CharField(max_length=200)


class Period(serializers.Serializer[Any]):
    first = serializers.DateField()
    last = serializers.DateField()


def _intended(batch: Batch, given: dict[str, Any]) -> Override:
    named = {"code", "kind", "treatment", "line", "action"}.intersection(given)
    if named == {"code", "kind", "treatment"}:
        meaning = {name: given[name] for name in (*named, "self_only", "for_registry")}
        return overrides.classification([batch], **meaning)
    if named == {"line", "action"}:
        return overrides.release(batch, given["line"], given["part"], given["action"], given["legal_ground"])
    raise Invalid("Give code, kind and treatment to classify a code, or line and action to settle a held line.")


class RunRoute(Route):
    def run(self, pk: int) -> Batch:
        batch = self.batch(pk)
        if batch.kind != "deductions":
            raise Invalid(f"Batch {pk} is not a pay run.")
        return batch

    def query(self, form: type[serializers.Serializer[Any]]) -> dict[str, Any]:
        given = form(data=self.request.query_params)
        given.is_valid(raise_exception=True)
        return dict(given.validated_data)


class RunOverrides(RunRoute):
    needs = {"POST": "propose"}
    parser_classes = [parsers.JSONParser, parsers.MultiPartParser]

    @documented_list(OverrideFields, "batches_overrides_list")
    def get(self, request: Request, pk: int) -> Response:
        """Every override that was proposed for a pay run."""
        return paged(request, overrides.about(self.run(pk)), OverrideFields)

    @documented(OverrideFields, Proposal, 201)
    def post(self, request: Request, pk: int) -> Response:
        """Proposes to classify every line with a code, or to settle one held line."""
        given = self.valid(Proposal)
        file = given.get("attachment")
        grounds = overrides.Grounds(
            given["reason"], given["checked"], given["citation"], file and (file.name, file.chunks())
        )
        return Response(OverrideFields(overrides.propose(_intended(self.run(pk), given), grounds, self.user)).data, 201)


class DryRun(RunRoute):
    needs = {"POST": "propose"}

    @documented(RoutingEffectFields, Intention)
    def post(self, request: Request, pk: int) -> Response:
        """What an override would change, with every limit worked out again. Nothing is stored."""
        override = _intended(self.run(pk), self.valid(Intention))
        overrides.check(override)
        return Response(RoutingEffectFields(overrides.dry_run(override)).data)


class Suggestions(RunRoute):
    @documented(SuggestionFields(many=True), parameters=[CodeAsked])
    def get(self, request: Request, pk: int) -> Response:
        """What one of a run's codes might mean, and why."""
        batch = self.run(pk)
        registry = versions.registry_of(versions.current(batch.employer_id), source_of(batch))
        return Response(SuggestionFields(suggest(registry, **self.query(CodeAsked)), many=True).data)


class RouteAgain(RunRoute):
    needs = {"POST": "propose"}

    @documented(BatchFields, WithReason)
    def post(self, request: Request, pk: int) -> Response:
        """Routes a run that has not posted again, with the current registry version."""
        rerouting.use_current_registry(self.run(pk), self.user, **self.valid(WithReason))
        return batch_answer(pk)


class OneOverride(Route):
    @documented(OverrideFields)
    def get(self, request: Request, pk: int) -> Response:
        """One override, with its grounds and who decided it."""
        return Response(OverrideFields(override_for(self.user, pk).override).data)


class OverrideDryRun(Route):
    @documented(RoutingEffectFields)
    def get(self, request: Request, pk: int) -> Response:
        """What approving a proposed override would change."""
        matter = override_for(self.user, pk)
        if obstacle := matter.obstacle():
            raise Conflict(obstacle)
        return Response(RoutingEffectFields(overrides.dry_run(matter.override)).data)


class Approve(Route):
    needs = {"POST": "approve"}

    @documented(OverrideFields, Approval)
    def post(self, request: Request, pk: int) -> Response:
        """Approves another person's override, and routes the affected lines again."""
        matter, given = override_for(self.user, pk), self.valid(Approval)
        signing.sign(matter, self.user, PAYROLL, given.get("digest", matter.digest), given["reason"])
        return Response(OverrideFields(matter.load(pk).override).data)


class Decline(Route):
    needs = {"POST": "propose"}

    @documented(OverrideFields, WithReason)
    def post(self, request: Request, pk: int) -> Response:
        """Declines an override, or withdraws one's own. It is kept, with the reason."""
        matter = override_for(self.user, pk)
        signing.decline(matter, self.user, **self.valid(WithReason))
        return Response(OverrideFields(matter.load(pk).override).data)


def attachment_file(override: Override) -> HttpResponseBase:
    if not override.attachment_sha256:
        raise Override.DoesNotExist
    file, name = originals.opened(override.attachment_sha256), override.attachment_name or "attachment"
    return FileResponse(file, as_attachment=True, filename=name, content_type="application/octet-stream")


class Attachment(FileRoute):
    @documented(OpenApiTypes.BINARY)
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """The document that was attached to an override."""
        return attachment_file(override_for(self.user, pk).override)


class RunEvidence(RunRoute, FileRoute):
    @documented(OpenApiTypes.BINARY)
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """A workbook of one run's raw rows, decisions and limit calculations."""
        return downloads.workbook_file(f"run-{pk}-evidence", playbook.isolation([self.run(pk)]))


class PeriodEvidence(RunRoute, FileRoute):
    @documented(OpenApiTypes.BINARY, parameters=[Period])
    def get(self, request: Request, code: str) -> HttpResponseBase:
        """A workbook of the raw rows, decisions and limit calculations for the pay dates from `first` to `last`."""
        employer, period = self.employer(code), self.query(Period)
        return downloads.workbook_file(
            f"{code}-evidence", playbook.isolation(playbook.runs_paying(employer, **period), **period)
        )


class ComplianceReport(RunRoute, FileRoute):
    @documented(OpenApiTypes.BINARY)
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """A workbook of a run's original routing, its overrides' justification, and the checks after correction."""
        return downloads.workbook_file(f"run-{pk}-compliance", playbook.compliance_workbook(self.run(pk)))
