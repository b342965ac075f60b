from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from simple_history.models import HistoricalRecords

from aca_core.hours.rules.pay_codes import CATEGORIES
from aca_core.intake.models import Row
from aca_core.workforce.models import Employee, Employer

UNDATED = ("implausible_date", "future_date")  # the reasons of rows whose dates cannot be trusted


class PayCode(models.Model):
    """An employer's own meaning for a code. It comes before the meaning that ships."""

    employer = models.ForeignKey(Employer, models.PROTECT, related_name="pay_codes", db_index=False)
    code = models.CharField(max_length=200)
    category = models.CharField("counts as", max_length=30, choices=CATEGORIES)
    history = HistoricalRecords()

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint(fields=["employer", "code"], name="one_meaning_per_pay_code")]


class TimeRecord(Row):
    """Lengths of time are whole microseconds. A fact that the row does not give is null."""

    shape = models.TextField(null=True)
    pay_code = models.TextField(null=True)
    category = models.TextField(null=True)
    adjustment_reason_code = models.TextField(null=True)
    start = models.DateTimeField(null=True)
    end = models.DateTimeField(null=True)
    offset_minutes = models.SmallIntegerField(null=True)
    punched_at = models.DateTimeField(null=True)
    direction = models.TextField(null=True)
    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)
    time = models.BigIntegerField(null=True)
    daily = ArrayField(models.BigIntegerField(), null=True)
    break_time = models.BigIntegerField(null=True)
    stated = models.BigIntegerField(null=True)
    source_system = models.TextField(null=True)
    jurisdiction_code = models.TextField(null=True)
    compliance_tier = models.TextField(null=True)
    pool = models.TextField(null=True)
    record_hash = models.BinaryField(null=True)

    class Meta(Row.Meta):
        indexes = [
            *Row.Meta.indexes,
            models.Index(fields=["employee", "last_day"], name="timerecord_by_person"),
            models.Index(fields=["employee"], condition=Q(status="quarantined"), name="timerecord_open_by_person"),
            models.Index(
                fields=["employee", "last_day"],
                condition=Q(reason__in=("special_unpaid_leave", "schedule")),
                name="timerecord_leave_or_schedule",
            ),
        ]


class MonthHours(models.Model):
    """The accepted time of posted batches, for one person and calendar month.

    In the database the key takes in `drafted_by` too, so that a draft can stand beside the row that it will replace.
    """

    pk = models.CompositePrimaryKey("employee_id", "month")
    employee = models.ForeignKey(Employee, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    employer = models.ForeignKey(Employer, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    month = models.DateField()
    time = models.BigIntegerField()
    days = ArrayField(models.SmallIntegerField())  # the days of the month that have a row
    daily = ArrayField(models.BigIntegerField())  # the time on each of them
    drafted_by = models.BigIntegerField(db_default=0)  # a batch's id, or 0 if it was worked out under the lock

    class Meta:
        indexes = [models.Index(fields=["employer", "month"])]
