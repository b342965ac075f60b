"""One person's coverage, pay, details and form, and the employer's reporting methods."""

from typing import Any

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core.coverage import assessing, edits, overriding, records
from aca_core.coverage.models import COUNT_DAYS
from aca_core.coverage.rules.codes import LINE_14, LINE_16
from aca_core.coverage.subjects import SUBJECTS
from aca_core.errors import Invalid
from aca_core.filing import identities
from aca_core.workforce import ssn
from aca_core.workforce.models import Employee
from review.api.approvals import MatterFields
from review.api.base import Route, WithReason, documented
from review.approvals.forms import OverrideCodes
from review.screens.forms.explaining import explained, valid_year


class _ExactText(serializers.CharField):
    def to_internal_value(self, data: Any) -> str:
        if isinstance(data, float):
            raise serializers.ValidationError("Send an amount as a decimal string, not as a number with a fraction.")
        return ("yes" if data else "no") if isinstance(data, bool) else super().to_internal_value(data)


class _Cost(serializers.DecimalField):
    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(_ExactText().to_internal_value(data))


class CoverageEntry(WithReason):
    kind = serializers.ChoiceField(list(SUBJECTS))
    values = serializers.DictField(
        child=_ExactText(allow_blank=True, allow_null=True),
        allow_null=True,
        help_text="The columns of that kind of file. Null removes the record.",
    )
    replaces = serializers.CharField(default="", help_text="The `origin` of the record to change or remove.")


class CoverageFields(serializers.Serializer[Any]):
    offers = serializers.ListField(child=serializers.DictField())
    rates = serializers.ListField(child=serializers.DictField())
    wages = serializers.ListField(child=serializers.DictField())
    dependents = serializers.ListField(child=serializers.DictField())


class PersonRoute(Route):
    def employee(self, code: str, key: str) -> Employee:
        return self.employer(code).employees.get(key=key)


class Coverage(PersonRoute):
    needs = {"POST": "edit_reference_data"}

    def _answer(self, employee: Employee, status: int) -> Response:
        found = {name: records.standing(subject, [employee.pk])[employee.pk] for name, subject in SUBJECTS.items()}
        shown = {
            name: [
                {
                    "origin": origin,
                    **{key: ssn.masked(value) if key == "dependent_ssn" else value for key, value in said.items()},
                }
                for origin, said in standing.items()
            ]
            for name, standing in found.items()
        }
        return Response(shown, status)

    @documented(CoverageFields)
    def get(self, request: Request, code: str, key: str) -> Response:
        """The offers, rates, wages and dependents on record."""
        return self._answer(self.employee(code, key), 200)

    @documented(CoverageFields, CoverageEntry, 201)
    def post(self, request: Request, code: str, key: str) -> Response:
        """Adds, changes or removes one. In a locked year it becomes an amendment, and the answer is 202."""
        employee, given = self.employee(code, key), self.valid(CoverageEntry)
        subject, values = SUBJECTS[given["kind"]], given["values"]
        if unknown := sorted(set(values or ()) - set(subject.fields)):
            raise Invalid(f"The fields are {', '.join(subject.fields)}, and not {', '.join(unknown)}.")
        cells = None if values is None else {name: value or "" for name, value in values.items()}
        edits.enter(employee, subject, cells, given["replaces"], self.user, given["reason"])
        return self._answer(employee, 201)


class FormMonthFields(serializers.Serializer[Any]):
    month = serializers.DateField(format="%Y-%m")
    line14 = serializers.CharField(source="lines.line14")
    line15 = serializers.DecimalField(20, 2, source="lines.line15", allow_null=True)
    line16 = serializers.SerializerMethodField()
    why14 = serializers.CharField()
    why16 = serializers.CharField()
    overridden = serializers.BooleanField()
    affordability = serializers.SerializerMethodField()

    def get_line16(self, month: Any) -> str | None:
        return month.lines.line16 or None

    def get_affordability(self, month: Any) -> dict[str, Any]:
        return {name: {"passed": test.passed, "why": test.why} for name, test in month.tests}


class Form(PersonRoute):
    @documented(FormMonthFields(many=True))
    def get(self, request: Request, code: str, key: str, year: int) -> Response:
        """Lines 14 to 16 of one person's Form 1095-C, each code with its reason."""
        form = overriding.form_of(self.employee(code, key), valid_year(year))
        return Response(FormMonthFields(explained(form), many=True).data)


class CodeChange(WithReason):
    months = serializers.ListField(child=serializers.IntegerField(), max_length=12)
    line14 = serializers.ChoiceField(list(LINE_14), required=False)
    line15 = _Cost(12, 2, min_value=0, required=False, allow_null=True)
    line16 = serializers.ChoiceField(list(LINE_16), required=False, allow_null=True)


class CodeOverrides(PersonRoute):
    needs = {"POST": "propose"}

    @documented(MatterFields, CodeChange, 201)
    def post(self, request: Request, code: str, key: str, year: int) -> Response:
        """Proposes other codes, or with no line the computed ones. The answer is a matter under `approvals/`."""
        employee, given = self.employee(code, key), self.valid(CodeChange)
        override = overriding.propose(employee, valid_year(year), given["months"], given, self.user, given["reason"])
        return Response(MatterFields(OverrideCodes.of(override)).data, 201)


class FormDetailsFields(serializers.Serializer[Any]):
    first_name = serializers.CharField(max_length=200, required=False)
    last_name = serializers.CharField(max_length=200, required=False)
    ssn = serializers.CharField(max_length=20, required=False, write_only=True)
    address = serializers.CharField(max_length=200, required=False)
    city = serializers.CharField(max_length=200, required=False)
    state = serializers.CharField(max_length=40, required=False)
    zip = serializers.CharField(max_length=20, required=False)


class FormDetailsChange(WithReason, FormDetailsFields):
    pass


class Details(PersonRoute):
    needs = {"GET": "edit_reference_data", "PATCH": "edit_reference_data"}

    @documented(FormDetailsFields)
    def get(self, request: Request, code: str, key: str) -> Response:
        """The name and address on someone's form."""
        shown = FormDetailsFields(self.employee(code, key)).data
        return Response({name: text or None for name, text in shown.items()})

    @documented(FormDetailsFields, FormDetailsChange)
    def patch(self, request: Request, code: str, key: str) -> Response:
        """Changes the name, SSN or address on someone's form."""
        employee, given = self.employee(code, key), self.valid(FormDetailsChange)
        identities.change(employee, given, self.user, given["reason"])
        return Response(FormDetailsFields(employee).data)


class SsnFields(serializers.Serializer[Any]):
    ssn = serializers.CharField()


class Reveal(PersonRoute):
    needs = {"POST": "reveal_ssn"}

    @documented(SsnFields, WithReason)
    def post(self, request: Request, code: str, key: str) -> Response:
        """Gives the whole SSN, and logs who asked and why."""
        number = identities.reveal(self.employee(code, key), self.user, **self.valid(WithReason))
        return Response({"ssn": number}, headers={"Cache-Control": "no-store"})


class ElectionFields(serializers.Serializer[Any]):
    qualifying_offer = serializers.BooleanField(required=False)
    ninety_eight_percent = serializers.BooleanField(required=False)
    count_day = serializers.ChoiceField(list(COUNT_DAYS), required=False)


class ElectionChange(WithReason, ElectionFields):
    pass


class Elections(Route):
    needs = {"PATCH": "edit_reference_data"}

    @documented(ElectionFields)
    def get(self, request: Request, code: str, year: int) -> Response:
        """The year's reporting methods."""
        return Response(ElectionFields(assessing.elections_of(self.employer(code), valid_year(year))).data)

    @documented(ElectionFields, ElectionChange)
    def patch(self, request: Request, code: str, year: int) -> Response:
        """Chooses the year's reporting methods. In a locked year it becomes an amendment, and the answer is 202."""
        given = self.valid(ElectionChange)
        edits.elect(self.employer(code), valid_year(year), given, self.user, given["reason"])
        return Response(ElectionFields(assessing.elections_of(self.employer(code), year)).data)
