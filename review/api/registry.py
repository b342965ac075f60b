"""The alias registry: its versions, their differences, and drafts of the next."""

from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core.errors import Conflict, Invalid
from aca_core.intake.models import WAITING
from deductions import rerouting, versions
from deductions.alias_files import as_table
from deductions.models import RegistryVersion, dollars
from deductions.rules.registry import Alias
from review import access
from review.api.base import FileRoute, Input, Route, WithReason, documented
from review.api.batches import BatchFields, batch_answer
from review.api.lists import documented_list, paged
from review.api.overrides import RoutingEffectFields
from review.approvals import registry
from review.reports import downloads
from review.reports.catalog import as_json

_BLANK: dict[str, Any] = {"max_length": 200, "required": False, "allow_blank": True, "allow_null": True}


class AliasFields(Input):
    code = serializers.CharField(max_length=200)
    kind = serializers.CharField(max_length=200)
    treatment = serializers.CharField(max_length=200)
    description = serializers.CharField(**_BLANK)
    source = serializers.CharField(**_BLANK)  # type: ignore[assignment]
    self_only = serializers.BooleanField(required=False)
    state = serializers.CharField(**_BLANK)
    min_amount = serializers.CharField(**_BLANK)
    max_amount = serializers.CharField(**_BLANK)

    def validate(self, attrs: dict[str, Any]) -> Any:
        return registry.alias_from(attrs)

    def to_representation(self, instance: Alias) -> dict[str, Any]:
        amounts = {"min_amount": dollars(instance.least), "max_amount": dollars(instance.most)}
        return {
            name: as_json(amounts[name] if name in amounts else getattr(instance, name)) for name in self.fields.fields
        }


class DifferenceFields(serializers.Serializer[Any]):
    change = serializers.CharField()
    before = AliasFields(allow_null=True)
    after = AliasFields(allow_null=True)


class VersionFields(serializers.Serializer[Any]):
    number = serializers.IntegerField()
    batch = serializers.IntegerField(source="batch_id")
    size = serializers.IntegerField()
    digest = serializers.CharField()
    published_at = serializers.DateTimeField()
    author = serializers.CharField(source="batch.uploaded_by.username", allow_null=True, default=None)
    approvers = serializers.ListField(child=serializers.CharField())


class VersionContents(serializers.Serializer[Any]):
    aliases = AliasFields(many=True)
    differences = DifferenceFields(many=True, help_text="From the version before.")


class Replay(serializers.Serializer[Any]):
    differences = DifferenceFields(many=True)
    replay = RoutingEffectFields()


class Drafting(WithReason):
    """Approved overrides are always included, except in a roll back."""

    add = AliasFields(many=True, required=False)
    remove = AliasFields(many=True, required=False)
    starter = serializers.BooleanField(required=False)
    roll_back_to = serializers.IntegerField(min_value=1, max_value=2**31 - 1, required=False)


def _with_approvers(published: list[Any]) -> list[Any]:
    approvers = registry.approvers_of(published)
    for version in published:
        version.approvers = [user.username for user in approvers[version.number]]
    return published


def export_file(version: RegistryVersion) -> HttpResponseBase:
    name = f"{version.employer.code}-aliases-version-{version.number}"
    return downloads.csv_file(name, as_table(versions.aliases_of(version)))


class Versions(Route):
    needs = {"POST": "edit_reference_data"}

    @documented_list(VersionFields, "employers_registry_list")
    def get(self, request: Request, code: str) -> Response:
        """The registry's versions, the newest first."""
        published = versions.history(self.employer(code)).select_related("batch__uploaded_by")
        return paged(request, published, VersionFields, _with_approvers)

    @documented(BatchFields, Drafting, 201)
    def post(self, request: Request, code: str) -> Response:
        """Drafts the next version. The answer is a batch, which is published once it is signed off."""
        employer, given = self.employer(code), self.valid(Drafting)
        reason, asked = given.pop("reason"), {name for name, value in given.items() if value}
        if len(asked) > 1 and asked != {"add", "remove"}:
            raise Invalid("Adopt the starter, roll back, or add and remove aliases: one at a time.")
        if "roll_back_to" in asked:
            batch = registry.draft_rollback(
                versions.history(employer).get(number=given["roll_back_to"]), self.user, reason
            )
        elif "starter" in asked:
            access.require(self.user, "manage")
            batch = registry.draft_starter(employer, self.user, reason)
        else:
            batch = registry.draft_change(employer, self.user, reason, given.get("add", ()), given.get("remove", ()))
        return batch_answer(batch.pk, 201)


class Starter(Route):
    @documented(AliasFields(many=True))
    def get(self, request: Request) -> Response:
        """The common codes that a draft with `starter` adopts."""
        return Response(AliasFields(registry.starter(), many=True).data)


class OneVersion(Route):
    @documented(VersionContents)
    def get(self, request: Request, code: str, number: int) -> Response:
        """A version's aliases, and how they differ from the version before."""
        published = versions.history(self.employer(code))
        aliases = versions.aliases_of(published.get(number=number))
        found = versions.differences(versions.aliases_of(published.filter(number=number - 1).first()), aliases)
        return Response(VersionContents({"aliases": aliases, "differences": found}).data)


class Export(FileRoute):
    @documented(OpenApiTypes.BINARY)
    def get(self, request: Request, code: str, number: int) -> HttpResponseBase:
        """A version as the CSV file that imports it."""
        return export_file(versions.history(self.employer(code)).get(number=number))


class BatchReplay(Route):
    @documented(Replay)
    def get(self, request: Request, pk: int) -> Response:
        """For an alias file that waits for sign-off: its diff, and what it would have changed in past runs."""
        batch = self.batch(pk)
        if batch.kind != "aliases" or batch.state not in WAITING:
            raise Conflict("Only an alias file that waits for sign-off can be replayed.")
        aliases = versions.aliases_in(batch)
        found = versions.differences(versions.aliases_of(versions.current(batch.employer)), aliases)
        return Response(Replay({"differences": found, "replay": rerouting.replay(batch.employer, aliases)}).data)
