"""One part of the measurement policy at a time, as its screen changes it."""

from typing import Any

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core.errors import Invalid
from aca_core.status import policies
from aca_core.status.rules import limits, policy
from review.api.base import Input, Route, WithReason, documented
from review.api.employers import EmployerFields


class PolicyChange(WithReason):
    policy = serializers.DictField(allow_null=True, help_text="With `when`, for a category. Null removes the category.")
    category = serializers.IntegerField(
        min_value=1, required=False, help_text="Its place, from 1. The next place adds one. Without it: everyone else."
    )
    effective = serializers.DateField(
        required=False, help_text="The 1st of a month. Without it, the present policy is corrected for all its time."
    )


class ChangePolicy(Route):
    needs = {"POST": "manage"}

    @documented(EmployerFields, PolicyChange)
    def post(self, request: Request, code: str) -> Response:
        """Changes the policy for everyone or for one category, and keeps the earlier one for the time before."""
        employer, given = self.employer(code), self.valid(PolicyChange)
        place, rules = given.get("category"), given["policy"]
        if place is None and not rules:
            raise Invalid("Only a category's policy can be removed.")
        count = len(policy.read(employer.measurement).categories)
        if place and place > count + bool(rules):
            raise Invalid(f"There is no category {place}. The policy has {count}.")
        policies.change(employer, place and place - 1, rules, given.get("effective"), self.user, given["reason"])
        return Response(EmployerFields(self.employer(code)).data)


class PolicyTried(Input):
    policy = serializers.DictField(help_text="As an employer's `measurement`.")


class FaultFields(serializers.Serializer[Any]):
    faults = serializers.ListField(child=serializers.CharField(), help_text="Each limit that it breaks.")


class PreviewPolicy(Route):
    needs = {"POST": "manage"}

    @documented(FaultFields, PolicyTried)
    def post(self, request: Request, code: str) -> Response:
        """Checks a policy against the limits in the regulations. Nothing is stored."""
        self.employer(code)
        return Response({"faults": limits.faults(policy.read(self.valid(PolicyTried)["policy"]))})
