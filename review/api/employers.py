"""Employers, with their sources and pay codes."""

from typing import Any

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core.errors import required_reason
from aca_core.hours.models import PayCode
from aca_core.hours.pay_code_mapping import map_pay_code
from aca_core.hours.rules.pay_codes import CATEGORIES
from aca_core.intake.batches import save_source
from aca_core.intake.models import Source
from aca_core.workforce.employers import save_employer
from aca_core.workforce.models import Employer
from review import access
from review.api.base import Input, Route, WithReason, documented
from review.area import deadlines_of


class EmployerFields(Input, serializers.ModelSerializer[Employer]):
    class Meta:
        model = Employer
        exclude = ["id"]


class EmployerChange(EmployerFields):
    reason = serializers.CharField(write_only=True, max_length=5000)

    class Meta(EmployerFields.Meta):
        exclude = ["id", "code"]


class SourceFields(Input, serializers.ModelSerializer[Source]):
    class Meta:
        model = Source
        exclude = ["employer", "mappings"]


class PayCodeFields(serializers.ModelSerializer[PayCode]):
    class Meta:
        model = PayCode
        fields = ["code", "category"]


class PayCodeChange(WithReason):
    code = serializers.CharField(max_length=200)
    category = serializers.ChoiceField(list(CATEGORIES))


def _assign(instance: Any, values: dict[str, Any]) -> None:
    for name, value in values.items():
        setattr(instance, name, value)


class Employers(Route):
    needs = {"POST": "manage_all"}

    @documented(EmployerFields(many=True), operation_id="employers_list")
    def get(self, request: Request) -> Response:
        """The employers that you work for."""
        return Response(EmployerFields(access.employers_of(self.user), many=True).data)

    @documented(EmployerFields, EmployerFields, 201)
    def post(self, request: Request) -> Response:
        """Adds an employer."""
        employer = Employer(**self.valid(EmployerFields))
        save_employer(employer, self.user)
        return Response(EmployerFields(employer).data, 201)


class OneEmployer(Route):
    needs = {"PATCH": "manage"}

    @documented(EmployerFields)
    def get(self, request: Request, code: str) -> Response:
        """An employer's settings."""
        return Response(EmployerFields(self.employer(code)).data)

    @documented(EmployerFields, EmployerChange)
    def patch(self, request: Request, code: str) -> Response:
        """Changes the settings that are given."""
        employer, values = self.employer(code), self.valid(EmployerChange, partial=True)
        reason = required_reason(values.pop("reason", ""))
        if "group" in values:
            access.require(self.user, "manage_all")  # A group's figures take in its other members.
        _assign(employer, values)
        save_employer(employer, self.user, reason)
        return Response(EmployerFields(employer).data)


class Sources(Route):
    needs = {"POST": "manage"}

    @documented(SourceFields(many=True))
    def get(self, request: Request, code: str) -> Response:
        """The systems that its files come from."""
        return Response(SourceFields(self.employer(code).sources.all(), many=True).data)

    @documented(SourceFields, SourceFields)
    def post(self, request: Request, code: str) -> Response:
        """Adds a source, or changes the one with this name."""
        employer, values = self.employer(code), self.valid(SourceFields)
        source = employer.sources.filter(name__iexact=values["name"]).first() or Source(employer=employer)
        _assign(source, values)
        save_source(source, self.user)
        return Response(SourceFields(source).data)


class OneSource(Route):
    needs = {"PATCH": "manage"}

    @documented(SourceFields, SourceFields)
    def patch(self, request: Request, code: str, pk: int) -> Response:
        """Renames a source, or changes its settings."""
        source = self.employer(code).sources.get(pk=pk)
        _assign(source, self.valid(SourceFields, partial=True))
        save_source(source, self.user)
        return Response(SourceFields(source).data)


class DeadlineFields(serializers.Serializer[Any]):
    day = serializers.DateField()
    what = serializers.CharField()
    url = serializers.CharField(help_text="Of the screen that deals with it.")


class Deadlines(Route):
    @documented(DeadlineFields(many=True))
    def get(self, request: Request, code: str) -> Response:
        """The coming deadlines, the soonest first."""
        return Response(DeadlineFields(deadlines_of(self.employer(code)), many=True).data)


class PayCodes(Route):
    needs = {"POST": "edit_reference_data"}

    @documented(PayCodeFields(many=True))
    def get(self, request: Request, code: str) -> Response:
        """The employer's own pay codes."""
        return Response(PayCodeFields(self.employer(code).pay_codes.all(), many=True).data)

    @documented(PayCodeFields, PayCodeChange)
    def post(self, request: Request, code: str) -> Response:
        """Maps a pay code, and judges every row that has it again."""
        mapped = map_pay_code(self.employer(code), actor=self.user, **self.valid(PayCodeChange))
        return Response(PayCodeFields(mapped).data)
