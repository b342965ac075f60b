from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils import timezone
from simple_history.models import HistoricalRecords

from aca_core.intake.models import Batch, Row
from aca_core.law.states import STATES
from aca_core.workforce.models import ACA_CLASSES, PAY_BASES, Employee, Employer


def _unchecked(model: type[models.Model]) -> "models.ForeignKey[models.Model, models.Model]":
    """For tables that `COPY` fills. Employers and employees are never deleted."""
    return models.ForeignKey(model, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")


class JobChange(models.Model):
    """A move to another position within one employment. A blank leaves that part of the job as it was."""

    PARTS = ("aca_class", "pay_basis", "work_state", "bargaining_unit", "leaves_union", "step_down")

    employee = models.ForeignKey(Employee, models.PROTECT, related_name="job_changes", db_index=False)
    effective_date = models.DateField("first day in the new job")
    aca_class = models.CharField("expected to be", max_length=20, choices=ACA_CLASSES, blank=True)
    pay_basis = models.CharField("paid", max_length=20, choices=PAY_BASES, blank=True)
    work_state = models.CharField(max_length=2, choices=STATES, blank=True)
    bargaining_unit = models.CharField(max_length=80, blank=True)
    leaves_union = models.BooleanField("the new job is outside any bargaining unit", default=False)
    step_down = models.BooleanField(
        "use the step-down rule",
        default=False,
        help_text="For a move to part-time. It needs a minimum-value offer, unbroken from the fourth full month of "
        "employment through the month of the move. Lookback tests the hours of the three months after.",
    )
    history = HistoricalRecords()

    class Meta:
        ordering = ["effective_date"]
        constraints = [models.UniqueConstraint(fields=["employee", "effective_date"], name="one_job_change_per_day")]

    @property
    def values(self) -> dict[str, str | bool]:
        """The parts that it changes."""
        return {name: getattr(self, name) for name in self.PARTS if getattr(self, name)}

    def __str__(self) -> str:
        parts = (
            self.get_aca_class_display().lower(),
            self.pay_basis,
            self.work_state and f"in {self.get_work_state_display()}",
            "non-union" if self.leaves_union else self.bargaining_unit and f"under {self.bargaining_unit}",
            "with the step-down rule" if self.step_down else "",
        )
        return ", ".join(filter(None, parts))


class JobChangeRow(Row):
    effective_date = models.DateField(null=True)
    values = models.JSONField(null=True)

    class Meta(Row.Meta):
        indexes = [*Row.Meta.indexes, models.Index(fields=["employee"], name="jobchangerow_by_person")]


class Commitment(models.Model):
    """A measurement period's dates and result, fixed for good. Append-only."""

    employer = _unchecked(Employer)
    employee = _unchecked(Employee)
    kind = models.TextField()
    first = models.DateField()
    last = models.DateField()
    months = models.SmallIntegerField()
    stable_from = models.DateField()
    stable_to = models.DateField()
    time = models.BigIntegerField()
    credit = models.BigIntegerField()
    needed = models.BigIntegerField()
    full_time = models.BooleanField()
    why = models.TextField()
    seal = models.TextField()  # over the commitments made with it, as the ledger records

    class Meta:
        constraints = [models.UniqueConstraint(fields=["employee", "kind", "first", "stable_from"], name="one_result")]
        indexes = [models.Index(fields=["employer", "stable_from"])]


class YearLock(models.Model):
    """Append-only, like its baselines."""

    employer = models.ForeignKey(Employer, models.PROTECT, related_name="locks", db_index=False)
    year = models.SmallIntegerField()
    locked_at = models.DateTimeField(default=timezone.now)
    locked_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    fte_method = models.TextField()
    counts = models.JSONField()  # the group's, by month

    class Meta:
        ordering = ["-year"]
        constraints = [models.UniqueConstraint(fields=["employer", "year"], name="one_lock_per_year")]


class Baseline(models.Model):
    """One person's hours and statuses as they stood when the year locked."""

    pk = models.CompositePrimaryKey("employee_id", "year")
    employer = _unchecked(Employer)
    employee = _unchecked(Employee)
    year = models.SmallIntegerField()
    packed = models.TextField()


class Amendment(models.Model):
    """A change to a locked year."""

    OPEN, APPROVED, DECLINED, LAPSED = "open", "approved", "declined", "lapsed"

    employer = models.ForeignKey(Employer, models.PROTECT, related_name="amendments")
    kind = models.CharField(max_length=30)
    batch = models.ForeignKey(Batch, models.PROTECT, null=True, related_name="+")
    payload = models.JSONField()
    summary = models.TextField()
    why = models.TextField(blank=True)
    years = ArrayField(models.SmallIntegerField())
    employee_ids = ArrayField(models.BigIntegerField(), null=True)
    proposed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    proposed_at = models.DateTimeField(default=timezone.now)
    state = models.CharField(max_length=20, default=OPEN)
    signed_effect = models.JSONField(null=True)
    history = HistoricalRecords(excluded_fields=["signed_effect", "employee_ids"])

    class Meta:
        indexes = [models.Index(fields=["employer"], condition=Q(state="open"), name="amendment_open")]

    @property
    def subject(self) -> str:
        return f"amendment:{self.pk}"


class Stop(models.Model):
    """A gate failed. Nothing for the employer is decided, committed or filed until it passes."""

    employer = models.ForeignKey(Employer, models.PROTECT, related_name="stops")
    year = models.SmallIntegerField()
    failures = ArrayField(models.TextField())
    since = models.DateTimeField(default=timezone.now)
    lifted_at = models.DateTimeField(null=True)


class Turn(models.Model):
    """The latest month whose first day's commitments and lock have been made."""

    employer = models.OneToOneField(Employer, models.PROTECT, primary_key=True, related_name="+")
    month = models.DateField()


class Task(models.Model):
    """Long work that a person asked for, and how it ended. What it did is in the ledger."""

    WORKING, DONE, REFUSED = "working", "done", "refused"

    employer = models.ForeignKey(Employer, models.PROTECT, related_name="tasks")
    kind = models.CharField(max_length=20)
    arguments = models.JSONField()
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    requested_at = models.DateTimeField(default=timezone.now)
    state = models.CharField(max_length=20, default=WORKING)
    message = models.TextField(blank=True)


# The rest only saves time. All of it can be worked out again, and a reader never trusts what is out of date.


class Upkeep(models.Model):
    employer = models.OneToOneField(Employer, models.PROTECT, primary_key=True, related_name="+")
    seen_change = models.BigIntegerField(default=0)
    horizon = models.DateField(null=True)  # the last day with hours


class WorkerYear(models.Model):
    """One person's share of one year's ALE count."""

    pk = models.CompositePrimaryKey("employee_id", "year")
    employer = _unchecked(Employer)
    employee = _unchecked(Employee)
    year = models.SmallIntegerField()
    times = ArrayField(models.BigIntegerField())
    seasonal = models.SmallIntegerField()
    brief = models.BooleanField()

    class Meta:
        indexes = [models.Index(fields=["employer", "year"])]


class GroupCount(models.Model):
    pk = models.CompositePrimaryKey("members", "year")
    members = models.CharField(max_length=64)  # a hash of their ids
    year = models.SmallIntegerField()
    version = models.CharField(max_length=64)
    counts = models.JSONField()
    hashes = ArrayField(models.TextField())


class Outlook(models.Model):
    """Where a person stands on the watch list."""

    employee = models.OneToOneField(
        Employee, models.DO_NOTHING, primary_key=True, db_constraint=False, related_name="+"
    )
    employer = _unchecked(Employer)
    heading = models.TextField()
    decided_on = models.DateField()
    offer_due = models.DateField(null=True)

    class Meta:
        indexes = [models.Index(fields=["employer", "heading", "decided_on", "employee"])]


class Rehearsed(models.Model):
    """An open amendment's effect."""

    amendment = models.OneToOneField(Amendment, models.PROTECT, primary_key=True, related_name="+")
    version = models.CharField(max_length=64)
    effect = models.JSONField()


class Shortlist(models.Model):
    employer = models.ForeignKey(Employer, models.PROTECT, related_name="+", db_index=False)
    kind = models.CharField(max_length=20)
    number = models.BigIntegerField()
    marks = models.JSONField(null=True)  # of the changes that it takes in
    summary = models.JSONField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["employer", "kind", "number"], name="one_shortlist")]


class Shortlisted(models.Model):
    pk = models.CompositePrimaryKey("shortlist", "employee")
    shortlist = models.ForeignKey(
        Shortlist, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="people"
    )
    employee = _unchecked(Employee)
    key = models.CharField(max_length=200, db_collation="C")
    detail = models.TextField()

    class Meta:
        indexes = [models.Index(fields=["shortlist", "key"])]
