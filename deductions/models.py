from decimal import Decimal
from typing import Any

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils import timezone
from simple_history.models import HistoricalRecords

from aca_core.intake.models import Batch, Row
from aca_core.workforce.models import Employer
from deductions.rules import paycheck
from deductions.rules.kinds import KINDS, TREATMENTS, spoken
from deductions.rules.paycheck import HELD, IN_FULL, NOTHING, PENDING, TO_LIMIT

REPLACED = "replaced"
OPEN = (HELD, PENDING)


def dollars(cents: int | None) -> Decimal | None:
    return None if cents is None else paycheck.dollars(cents)


class AliasRow(Row):
    alias = models.JSONField(null=True)


class RegistryVersion(models.Model):
    """An employer's aliases as they were published. It never changes."""

    employer = models.ForeignKey(Employer, models.PROTECT, related_name="registry_versions", db_index=False)
    number = models.IntegerField()
    batch = models.OneToOneField(Batch, models.PROTECT, related_name="registry_version")
    aliases = models.JSONField()
    size = models.IntegerField()
    digest = models.CharField(max_length=64)
    published_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["employer", "number"], name="one_registry_per_number")]


class Draft(models.Model):
    """An alias file that Lookback wrote, for a change made on screen or through the API."""

    batch = models.OneToOneField(Batch, models.PROTECT, related_name="draft")
    base = models.IntegerField()  # the version that it changes
    reason = models.TextField()
    by_admin = models.BooleanField()  # Only an admin's first version is published without sign-off.


class PayRun(models.Model):
    batch = models.OneToOneField(Batch, models.PROTECT, primary_key=True, related_name="pay_run")
    registry = models.ForeignKey(RegistryVersion, models.PROTECT, null=True, related_name="+")
    started_at = models.DateTimeField(default=timezone.now)
    was_paused = models.BooleanField(default=False)
    paused_for_quarantine = models.BooleanField(default=False)
    posted_at = models.DateTimeField(null=True)
    # Of all its rows, as last counted. A run without them may share a paycheck with any other.
    first_pay_date = models.DateField(null=True)
    last_pay_date = models.DateField(null=True)


class Limited:
    """A routing's figures as people read them."""

    limit_cents: Any
    withheld_cents: Any
    working: Any

    @property
    def limit(self) -> Decimal | None:
        return dollars(self.limit_cents)

    @property
    def withheld(self) -> Decimal | None:
        return dollars(self.withheld_cents)

    @property
    def steps(self) -> list[str]:
        return list((self.working or "").splitlines())


class Routing(Limited, models.Model):
    """What a line was found to be, and how much of it is taken."""

    kind = models.TextField(null=True)
    treatment = models.TextField(null=True)
    limit_cents = models.BigIntegerField(null=True)
    withheld_cents = models.BigIntegerField(null=True)
    working = models.TextField(null=True)  # the limit's arithmetic, a step to a line

    class Meta:
        abstract = True


class DeductionLine(Row, Routing):
    """A line that is routed has its routing as its status. Once its run has posted, the row stands as signed."""

    pay_date = models.DateField(null=True)
    check_id = models.TextField(null=True)
    code = models.TextField(null=True)
    code_form = models.TextField(null=True)
    amount_cents = models.BigIntegerField(null=True)
    fingerprint = models.BigIntegerField(null=True)  # of its whole paycheck
    lowers_income_tax = models.BooleanField(null=True)
    lowers_fica = models.BooleanField(null=True)
    confidence = models.SmallIntegerField(null=True)  # in hundredths
    rule = models.TextField(null=True)
    override_id = models.BigIntegerField(null=True)
    registry_version = models.IntegerField(null=True)

    class Meta(Row.Meta):
        indexes = [
            *Row.Meta.indexes,
            models.Index(fields=["employee", "pay_date"], name="deductionline_paycheck"),
            models.Index(fields=["batch", "status"], condition=Q(status__in=OPEN), name="deductionline_waiting"),
        ]

    @property
    def amount(self) -> Decimal | None:
        return dollars(self.amount_cents)

    @property
    def confidence_score(self) -> Decimal | None:
        return dollars(self.confidence)


class RoutingDecision(Routing):
    """Append-only. One that was made after its run posted is a correction for payroll's next run."""

    batch = models.ForeignKey(Batch, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    line = models.IntegerField()
    part = models.SmallIntegerField()
    row = models.ForeignKey(
        DeductionLine, models.DO_NOTHING, null=True, db_constraint=False, db_index=False, related_name="+"
    )
    timestamp = models.DateTimeField()
    routing_decision = models.TextField()
    confidence_score = models.DecimalField(max_digits=3, decimal_places=2, null=True)
    regulatory_rule_applied = models.TextField()
    operator_override_id = models.BigIntegerField(null=True)
    registry_version = models.IntegerField(null=True)
    cause = models.TextField()
    change_cents = models.BigIntegerField(null=True)  # only on a correction, like `row`
    round = models.BigIntegerField()  # shared by the decisions that one ledger entry covers
    seal = models.BinaryField()

    class Meta:
        indexes = [
            models.Index(fields=["batch", "line"], name="routingdecision_line"),
            models.Index(fields=["batch", "row"], condition=Q(row__isnull=False), name="routingdecision_correction"),
        ]

    @property
    def change(self) -> Decimal | None:
        return dollars(self.change_cents)


class Override(models.Model):
    """A person's decision on a code or on one held line. It counts once another person, in payroll, approves."""

    CLASSIFY = "classify"
    ACTIONS = {
        CLASSIFY: "Classify the code",
        TO_LIMIT: "Withhold up to the limit",
        NOTHING: "Withhold nothing",
        IN_FULL: "Withhold in full",
    }
    CHECKS = {"vendor": "Vendor documents", "election": "The employee's election or the order", "state": "State tables"}
    PROPOSED, APPROVED, DECLINED = "proposed", "approved", "declined"

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="overrides")
    runs = ArrayField(models.BigIntegerField(), verbose_name="pay runs")  # `batch`, and any others that it covers
    action = models.CharField(max_length=20, choices=ACTIONS)
    code = models.TextField()
    code_form = models.TextField("code as matched")
    line = models.IntegerField(null=True)
    part = models.SmallIntegerField(null=True)
    kind = models.CharField(max_length=20, choices=KINDS, blank=True)
    treatment = models.CharField(max_length=20, choices=TREATMENTS, blank=True)
    self_only = models.BooleanField("self-only premium", default=False)
    for_registry = models.BooleanField("for the next registry version", default=False)
    legal_ground = models.TextField(blank=True)
    reason = models.TextField()
    checked = ArrayField(models.TextField(), default=list)
    citation = models.TextField(blank=True)
    attachment_name = models.TextField("attachment", blank=True)
    attachment_sha256 = models.CharField("attachment's SHA-256", max_length=64, blank=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)
    state = models.CharField(max_length=20, default=PROPOSED)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    verdict = models.TextField("the approver's note", blank=True)
    is_applied = models.BooleanField(default=False)
    published_in = models.IntegerField(null=True)
    history = HistoricalRecords(excluded_fields=["is_applied", "published_in", "decided_at"])

    class Meta:
        ordering = ["pk"]

    @property
    def subject(self) -> str:
        return f"override:{self.pk}"

    @property
    def summary(self) -> str:
        if self.action == self.CLASSIFY:
            return f"Classify {self.code} as {spoken(self.kind, self.treatment)}"
        return f"{self.ACTIONS[self.action]} on line {self.line} ({self.code})"

    @property
    def checks(self) -> list[str]:
        return [self.CHECKS[name] for name in self.checked]
