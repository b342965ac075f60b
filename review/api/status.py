"""Locks, commitments, gates, amendments, policies and changes of job."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core.dates import YEARS
from aca_core.status import commitments, effects, gates, job_changes, large_employer, locks, state_tiers, tasks
from aca_core.status.models import Amendment, JobChange, YearLock
from aca_core.workforce.models import Employee
from review import access
from review.api.base import Input, Message, Route, WithReason, documented
from review.api.people import AboutEmployee
from review.api.tasks import Background, TaskFields, accepted


def _or_a_task(answer: Any, request: Any, status: int) -> Any:
    answers = {status: answer, 202: TaskFields, **dict.fromkeys((400, 401, 403, 404, 409), Message)}
    return extend_schema(request=request, responses=answers)


class YearGiven(Input):
    year = serializers.IntegerField(min_value=YEARS[0], max_value=YEARS[-1])


class Locking(YearGiven, Background):
    reason = serializers.CharField(max_length=5000, required=False, allow_blank=True)


class LockFields(serializers.ModelSerializer[YearLock]):
    class Meta:
        model = YearLock
        fields = ["year", "locked_at"]


class Locks(Route):
    needs = {"POST": "lock"}

    @documented(LockFields(many=True))
    def get(self, request: Request, code: str) -> Response:
        """The employer's locked years."""
        return Response(LockFields(self.employer(code).locks.all(), many=True).data)

    @_or_a_task(LockFields, Locking, 201)
    def post(self, request: Request, code: str) -> Response:
        """Runs the gates, then locks a year that has ended. This cannot be undone."""
        employer, given = self.employer(code), self.valid(Locking)
        if given.pop("background"):
            return accepted(tasks.request(employer, "lock", self.user, **given))
        return Response(LockFields(locks.lock(employer, actor=self.user, **given)).data, 201)


class Committing(WithReason, Background):
    through = serializers.DateField(help_text="Stability periods that began on or before this day.")


class Committed(serializers.Serializer[Any]):
    committed = serializers.IntegerField()


class Commitments(Route):
    needs = {"POST": "lock"}

    @_or_a_task(Committed, Committing, 201)
    def post(self, request: Request, code: str) -> Response:
        """Runs the gates, then commits every complete look-back result whose stability period has begun."""
        employer, given = self.employer(code), self.valid(Committing)
        if given.pop("background"):
            return accepted(tasks.request(employer, "commit", self.user, **given))
        return Response(
            {"committed": commitments.commit_through(employer, given["through"], self.user, given["reason"])}, 201
        )


class Running(YearGiven, Background):
    pass


class Rebuilding(WithReason, Background):
    pass


class GateFields(serializers.Serializer[Any]):
    passed = serializers.BooleanField()
    failures = serializers.ListField(child=serializers.CharField())


def _gate_answer(failures: list[str]) -> Response:
    return Response({"passed": not failures, "failures": failures})


class Gates(Route):
    needs = {"POST": "edit_reference_data"}

    @documented(GateFields)
    def get(self, request: Request, code: str) -> Response:
        """The failures that have stopped the employer, if any."""
        return _gate_answer(
            [each for stop in self.employer(code).stops.filter(lifted_at=None) for each in stop.failures]
        )

    @_or_a_task(GateFields, Running, 200)
    def post(self, request: Request, code: str) -> Response:
        """Runs the gates for a year. A failure stops the employer, and a pass lifts the stop."""
        employer, given = self.employer(code), self.valid(Running)
        if given.pop("background"):
            return accepted(tasks.request(employer, "gates", self.user, **given))
        return _gate_answer(gates.failures(employer, given["year"], self.user))


class Rebuild(Route):
    needs = {"POST": "edit_reference_data"}

    @_or_a_task(GateFields, Rebuilding, 200)
    def post(self, request: Request, code: str) -> Response:
        """Works out every total again from the source rows, then runs the gates that had failed."""
        employer, given = self.employer(code), self.valid(Rebuilding)
        if given.pop("background"):
            return accepted(tasks.request(employer, "rebuild", self.user, **given))
        return _gate_answer(gates.rebuild(employer, self.user, **given))


class AmendmentFields(serializers.ModelSerializer[Amendment]):
    class Meta:
        model = Amendment
        fields = ["id", "kind", "batch", "summary", "why", "years", "state", "proposed_at"]


class ChangeFields(serializers.Serializer[Any]):
    employee_id = serializers.CharField(allow_null=True)
    figure = serializers.CharField()
    before = serializers.CharField(allow_null=True)
    after = serializers.CharField(allow_null=True)


class EffectFields(serializers.Serializer[Any]):
    amendment = AmendmentFields()
    obstacle = serializers.CharField(allow_null=True)
    count = serializers.IntegerField(help_text="Of all changes. The first 200 are listed.")
    changes = ChangeFields(many=True)


class Amendments(Route):
    @documented(AmendmentFields(many=True))
    def get(self, request: Request, code: str) -> Response:
        """The employer's amendments, newest first. Sign or decline one under `approvals/amendment/`."""
        return Response(AmendmentFields(self.employer(code).amendments.order_by("-pk"), many=True).data)


class OneAmendment(Route):
    @documented(EffectFields)
    def get(self, request: Request, pk: int) -> Response:
        """An amendment, with each figure that it changes."""
        amendment = access.within(self.user, Amendment.objects.all()).get(pk=pk)
        effect = effects.effect_of(amendment)
        lines = effect.get("lines", [])
        keys = dict(Employee.objects.filter(pk__in={line[0] for line in lines} - {None}).values_list("pk", "key"))
        changes = [dict(zip(ChangeFields().fields, (keys.get(who), *rest), strict=True)) for who, *rest in lines]
        shown = {"obstacle": effect.get("obstacle") or None, "count": effect.get("changes", 0), "changes": changes}
        return Response(EffectFields({"amendment": amendment, **shown}).data)


class VerdictFields(serializers.Serializer[Any]):
    ale = serializers.BooleanField(allow_null=True)
    why = serializers.CharField()
    citation = serializers.CharField()


def _year(year: int) -> int:
    given = YearGiven(data={"year": year})
    given.is_valid(raise_exception=True)
    return year


class LargeEmployer(Route):
    @documented(VerdictFields)
    def get(self, request: Request, code: str, year: int) -> Response:
        """Whether the employer is an ALE in this year: by the year before, or by the rule for new employers."""
        return Response(VerdictFields(large_employer.status_for(self.employer(code), _year(year))).data)


class DutyFields(serializers.Serializer[Any]):
    place = serializers.CharField()
    tier = serializers.CharField()
    people = serializers.IntegerField()
    duty = serializers.CharField(source="duty.value", default=None)
    hours = serializers.CharField(source="threshold.value", default=None)
    deadlines = serializers.ListField(child=serializers.ListField(child=serializers.CharField()))


class StateDuties(Route):
    @documented(DutyFields(many=True))
    def get(self, request: Request, code: str, year: int) -> Response:
        """Each state's duty and deadlines, where the employer had people in this year."""
        return Response(DutyFields(state_tiers.duties(self.employer(code), _year(year)), many=True).data)


class JobChangeFields(Input, serializers.ModelSerializer[JobChange]):
    reason = serializers.CharField(write_only=True, max_length=5000)
    remove = serializers.BooleanField(write_only=True, required=False, help_text="Removes the change on this day.")

    class Meta:
        model = JobChange
        fields = ["effective_date", *JobChange.PARTS, "remove", "reason"]


class JobChanges(AboutEmployee):
    needs = {"POST": "edit_reference_data"}

    def listed(self, employee: Employee) -> Response:
        return Response(JobChangeFields(job_changes.of([employee.pk]).get(employee.pk, []), many=True).data)

    @documented(JobChangeFields(many=True))
    def get(self, request: Request, pk: int) -> Response:
        """An employee's changes of job."""
        return self.listed(self.employee(pk))

    @documented(JobChangeFields(many=True), JobChangeFields)
    def post(self, request: Request, pk: int) -> Response:
        """Records a change of job, in place of any on the same day."""
        employee, values = self.employee(pk), self.valid(JobChangeFields)
        day, reason, remove = values.pop("effective_date"), values.pop("reason"), values.pop("remove", False)
        job_changes.record(employee, day, None if remove else values, self.user, reason)
        return self.listed(employee)
