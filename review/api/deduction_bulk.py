"""Several pending codes, held lines or overrides in one decision, with one dry run."""

from typing import Any

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core.errors import Invalid
from deductions import overrides
from deductions.models import Override
from deductions.rules import kinds
from review.api.base import Input, Previewable, Route, WithReason, documented
from review.api.overrides import Grounded, OverrideFields, RoutingEffectFields
from review.approvals.overrides import approve_together, several_for
from review.queues import proposals
from review.queues.deductions import runs_in

_SEVERAL: dict[str, Any] = {"allow_empty": False, "max_length": proposals.AT_ONCE}
_ID: dict[str, Any] = {"min_value": 1, "max_value": 2**63 - 1}


class CodeMeaning(Input):
    key = serializers.CharField(allow_blank=True, help_text="As the queue lists it.")
    kind = serializers.ChoiceField(list(kinds.KINDS))
    treatment = serializers.ChoiceField(list(kinds.TREATMENTS))
    self_only = serializers.BooleanField(default=False)
    for_registry = serializers.BooleanField(default=True)


class Classifying(Previewable, Grounded):
    codes = CodeMeaning(many=True, **_SEVERAL)
    batch = serializers.IntegerField(required=False, help_text="Only in this run.", **_ID)


class HeldLine(Input):
    batch = serializers.IntegerField(**_ID)
    line = serializers.IntegerField(min_value=1, max_value=2**31 - 1)
    part = serializers.IntegerField(min_value=0, max_value=2**15 - 1, default=0)


class Settling(Previewable, Grounded):
    lines = HeldLine(many=True, **_SEVERAL)
    action = serializers.ChoiceField([name for name in Override.ACTIONS if name != Override.CLASSIFY])
    legal_ground = serializers.CharField(max_length=5000, default="", allow_blank=True)


class Approving(Previewable, WithReason):
    ids = serializers.ListField(child=serializers.IntegerField(**_ID), **_SEVERAL)


class DecidedFields(serializers.Serializer[Any]):
    digest = serializers.CharField()
    effect = RoutingEffectFields(help_text="With all of them in force.")
    overrides = OverrideFields(many=True, help_text="Those that were stored: none in a preview.")


def _dry_run(intended: list[Override]) -> dict[str, Any]:
    return {"digest": proposals.digest_of(intended), "effect": overrides.dry_run_together(intended), "overrides": []}


class _Proposing(Route):
    needs = {"POST": "propose"}

    def propose(self, intended: list[Override], given: dict[str, Any]) -> Response:
        proposals.check(intended)
        answer = _dry_run(intended)
        if given["preview"]:
            return Response(DecidedFields(answer).data)
        grounds = overrides.Grounds(given["reason"], given["checked"], given["citation"])
        proposals.propose(intended, grounds, self.user, given.get("digest"))
        return Response(DecidedFields(answer | {"overrides": intended}).data, 201)


class ClassifyCodes(_Proposing):
    @documented(DecidedFields, Classifying, (200, 201))
    def post(self, request: Request, code: str) -> Response:
        """Proposes a meaning for each of several pending codes, in every run where it waits. All or none."""
        employer, given = self.employer(code), self.valid(Classifying)
        meanings = {each.pop("key"): each for each in given["codes"]}
        if len(meanings) < len(given["codes"]):
            raise Invalid("Give each code once.")
        return self.propose(proposals.classifications(employer, meanings, given.get("batch")), given)


class SettleHolds(_Proposing):
    @documented(DecidedFields, Settling, (200, 201))
    def post(self, request: Request, code: str) -> Response:
        """Proposes one way to settle several held lines. All or none."""
        runs, given = runs_in(self.employer(code)).in_bulk(), self.valid(Settling)
        places = dict.fromkeys((each["batch"], each["line"], each["part"]) for each in given["lines"])
        if unknown := [batch for batch, _, _ in places if batch not in runs]:
            raise Invalid(f"Batch {unknown[0]} is not a pay run of this employer that still stands.")
        how = (given["action"], given["legal_ground"])
        return self.propose([overrides.release(runs[batch], line, part, *how) for batch, line, part in places], given)


class ApproveSeveral(Route):
    needs = {"POST": "approve"}

    @documented(DecidedFields, Approving)
    def post(self, request: Request) -> Response:
        """Approves several overrides that other people proposed. All or none."""
        given = self.valid(Approving)
        found = several_for(self.user, given["ids"])
        answer = _dry_run(found)
        if not given["preview"]:
            approve_together(found, self.user, given.get("digest"), given["reason"])
            answer["overrides"] = several_for(self.user, given["ids"])
        return Response(DecidedFields(answer).data)
