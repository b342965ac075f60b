"""Employees, their employments, and their hours down to the rows."""

from datetime import date
from typing import Any

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core import exact
from aca_core.dates import YEARS
from aca_core.errors import Invalid
from aca_core.hours import months
from aca_core.intake import people_edits
from aca_core.workforce.directory import LONGEST_KEY
from aca_core.workforce.models import Employee, Employment
from review import access
from review.api.base import Input, Route, WithReason, documented
from review.api.lists import documented_list, paged
from review.screens.people import matching


class EmploymentFields(Input, serializers.ModelSerializer[Employment]):
    class Meta:
        model = Employment
        exclude = ["employee"]
        read_only_fields = ["inferred"]

    def to_internal_value(self, data: Any) -> Any:
        for name in ("hourly_rate", "annual_salary"):
            if isinstance(data, dict) and isinstance(data.get(name), float):
                raise serializers.ValidationError({name: ["Send money as a decimal string."]})
        return super().to_internal_value(data)


class EmploymentChange(EmploymentFields):
    reason = serializers.CharField(write_only=True, max_length=5000)


class Hiring(EmploymentChange):
    employee_id = serializers.CharField(max_length=LONGEST_KEY)
    first_name = serializers.CharField(max_length=200, default="", allow_blank=True)
    last_name = serializers.CharField(max_length=200, default="", allow_blank=True)


class EmployeeFields(serializers.ModelSerializer[Employee]):
    employee_id = serializers.CharField(source="key")
    employments = EmploymentFields(many=True)
    written_as = serializers.SlugRelatedField[Any](source="aliases", slug_field="text", many=True, read_only=True)

    class Meta:
        model = Employee
        fields = ["id", "employee_id", "first_name", "last_name", "written_as", "employments"]


class Linking(WithReason):
    text = serializers.CharField(max_length=LONGEST_KEY, help_text="How files write this employee.")


class MonthRowFields(serializers.Serializer[Any]):
    batch = serializers.IntegerField()
    line = serializers.IntegerField()
    status = serializers.CharField()
    first_day = serializers.DateField()
    pay_code = serializers.CharField()
    seconds = serializers.CharField(allow_null=True, help_text="What it adds to this month.")


class MonthFields(serializers.Serializer[Any]):
    seconds = serializers.CharField(allow_null=True)
    monthly_status = serializers.CharField(allow_null=True)
    caveat = serializers.CharField(allow_null=True)
    rows = MonthRowFields(many=True)


class AboutEmployee(Route):
    def employee(self, pk: int) -> Employee:
        return access.within(self.user, Employee.objects.select_related("employer")).get(pk=pk)

    def save(self, employment: Employment, values: dict[str, Any]) -> Response:
        reason = values.pop("reason", "")
        for name, value in values.items():
            setattr(employment, name, value)
        people_edits.save_employment(employment, self.user, reason)
        return Response(EmployeeFields(self.employee(employment.employee_id)).data)


class Employees(Route):
    needs = {"POST": "edit_reference_data"}

    @documented_list(EmployeeFields, "employees_list", q=str)
    def get(self, request: Request, code: str) -> Response:
        """The roster in order of id, or those whose name or id holds each word of `q`."""
        found = matching(months.on_roster(self.employer(code)), request.GET.get("q", ""))
        return paged(request, found.prefetch_related("employments", "aliases"), EmployeeFields)

    @documented(EmployeeFields, Hiring, 201)
    def post(self, request: Request, code: str) -> Response:
        """Adds a person. If they were hired in a locked year, their employment waits in the amendment queue."""
        employer, values = self.employer(code), self.valid(Hiring)
        key, reason, *names = (values.pop(name) for name in ("employee_id", "reason", "first_name", "last_name"))
        hired = people_edits.hire(employer, key, names, Employment(**values), self.user, reason)
        return Response(EmployeeFields(hired).data, 201)


class OneEmployee(AboutEmployee):
    @documented(EmployeeFields)
    def get(self, request: Request, pk: int) -> Response:
        """An employee, with their employments."""
        return Response(EmployeeFields(self.employee(pk)).data)


class Employments(AboutEmployee):
    needs = {"POST": "edit_reference_data"}

    @documented(EmployeeFields, EmploymentChange)
    def post(self, request: Request, pk: int) -> Response:
        """Rehires an employee."""
        return self.save(Employment(employee=self.employee(pk)), self.valid(EmploymentChange))


class OneEmployment(AboutEmployee):
    needs = {"PATCH": "edit_reference_data"}

    @documented(EmployeeFields, EmploymentChange)
    def patch(self, request: Request, pk: int, employment: int) -> Response:
        """Changes an employment, and judges again the rows that waited on it."""
        return self.save(self.employee(pk).employments.get(pk=employment), self.valid(EmploymentChange, partial=True))


class Links(AboutEmployee):
    needs = {"POST": "clear_queues"}

    @documented(EmployeeFields, Linking)
    def post(self, request: Request, pk: int) -> Response:
        """Remembers another way that files write this employee, and clears the rows that used it."""
        people_edits.link(self.employee(pk), actor=self.user, **self.valid(Linking))
        return Response(EmployeeFields(self.employee(pk)).data)


class EmployeeMonth(AboutEmployee):
    @documented(MonthFields)
    def get(self, request: Request, pk: int, year: int, month: int) -> Response:
        """One month's hours as they stand now, with every row behind them."""
        employee = self.employee(pk)
        if not (year in YEARS and 1 <= month <= 12):
            raise Invalid("Give a year from 2010 on, and a month from 1 to 12.")
        first = date(year, month, 1)
        found = next(months.months_of(employee.employer, [employee], [first]), None)
        rows = [
            {
                "batch": row.batch_id,
                **{name: getattr(row, name) for name in ("line", "status", "first_day", "pay_code")},
                "seconds": None if time is None else exact.seconds(time),
            }
            for row, time in months.counted_in(employee, first)
        ]
        known = found if found and found.has_data else None
        summary = {"seconds": known and exact.seconds(known.time), "monthly_status": known and known.status}
        return Response(MonthFields({**summary, "caveat": (found and found.caveat) or None, "rows": rows}).data)
