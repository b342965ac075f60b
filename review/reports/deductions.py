"""The reports on pay runs: routing, every decision, the file for payroll, and corrections."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models import Max, QuerySet

from aca_core import bulk
from aca_core.intake.models import Batch, State
from aca_core.workforce import ssn
from deductions import resends
from deductions.models import DeductionLine, PayRun, RoutingDecision, dollars
from deductions.rules.kinds import tax_effect
from deductions.rules.paycheck import ROUTED
from deductions.standing import corrections, standing_of
from review.reports.catalog import Report, ReportRow, Scope, register
from review.reports.hours import rows_in_order


def lines_in(batch: Batch | None, first_line: int = 0) -> Iterator[DeductionLine]:
    if batch and batch.kind == "deductions":
        yield from (row for row in rows_in_order(batch, first_line) if isinstance(row, DeductionLine))


def _identity(line: DeductionLine) -> ReportRow:
    return {
        "line": line.line,
        "part": line.part,
        "employee_id": ssn.masked(line.key),
        "pay_date": line.pay_date,
        "check_id": ssn.masked(line.check_id or ""),
        "code": ssn.masked(line.code or ""),
    }


def routing_row(line: DeductionLine) -> ReportRow:
    return _identity(line) | {
        "status": line.status,
        "kind": line.kind,
        "treatment": line.treatment,
        "lowers_income_tax": line.lowers_income_tax,
        "lowers_fica": line.lowers_fica,
        "amount": line.amount,
        "limit": line.limit,
        "withheld": dollars(line.withheld_cents or 0),
        "confidence_score": line.confidence_score,
        "regulatory_rule_applied": line.rule or f"Not routed, since the row is {line.status}. {line.message}".strip(),
        "operator_override_id": line.override_id,
        "registry_version": line.registry_version,
        "working": " | ".join(line.steps),
        "notes": line.notes.split(),
    }


def _routing(scope: Scope) -> Iterator[ReportRow]:
    return map(routing_row, lines_in(scope.batch, scope.after[0] if scope.after else 0))


_DECIDED = (
    "id", "line", "part", "timestamp", "routing_decision", "kind", "treatment", "limit", "withheld", "change",
    "confidence_score", "regulatory_rule_applied", "operator_override_id", "registry_version",
)  # fmt: skip


def _decisions(scope: Scope) -> Iterator[ReportRow]:
    """By windows of lines, since a cursor would sort the whole run before it gave the first page."""
    made = RoutingDecision.objects.filter(batch=scope.batch).order_by("line", "pk")
    start = scope.after[0] if scope.after else 0
    while first := made.filter(line__gte=start).values_list("line", flat=True).order_by("line").first():
        start = first + 500
        for decision in made.filter(line__gte=first, line__lt=start):
            yield {name: getattr(decision, name) for name in _DECIDED} | {"working": " | ".join(decision.steps)}


def _entry(section: int, order: int, entry: str, line: DeductionLine, meaning: Any, cents: int) -> ReportRow:
    income_tax, fica = tax_effect(meaning.kind, meaning.treatment)
    return _identity(line) | {
        "section": section,
        "order": order,
        "entry": entry,
        "batch": line.batch_id,
        "kind": meaning.kind,
        "treatment": meaning.treatment,
        "lowers_income_tax": income_tax,
        "lowers_fica": fica,
        "amount": dollars(cents),
    }


def carried_by(batch: Batch) -> QuerySet[RoutingDecision]:
    """The corrections that were made since the run before this one posted."""
    runs = PayRun.objects.filter(batch__employer=batch.employer_id, batch__state=State.POSTED)
    posted: datetime | None = PayRun.objects.get(batch=batch).posted_at
    made = corrections().filter(batch__in=runs.values("batch")).exclude(batch=batch)
    earlier = runs.filter(posted_at__lt=posted) if posted else runs
    since = earlier.aggregate(last=Max("posted_at"))["last"]
    made = made.filter(timestamp__gt=since) if since else made
    return made.filter(timestamp__lte=posted) if posted else made


def _payroll_file(scope: Scope) -> Iterator[ReportRow]:
    batch, (section, order, _) = scope.batch, scope.after or (1, 0, 0)
    if batch is None or (batch.kind, batch.state) != ("deductions", State.POSTED):
        return
    for line in lines_in(batch, order) if section == 1 else ():
        if line.status in ROUTED and line.withheld_cents:
            yield _entry(1, line.line, "deduction", line, line, line.withheld_cents)
    for lines in bulk.groups_of(2000, resends.taken_back(batch).order_by("pk").iterator(2000)):
        standing = standing_of(lines)
        for line in lines:
            if cents := standing[line.pk].withheld_cents:
                yield _entry(2, line.pk, "replaced", line, standing[line.pk], -cents)
    for correction in carried_by(batch).select_related("row").order_by("pk").iterator(2000):
        assert correction.row is not None
        yield _entry(3, correction.pk, "correction", correction.row, correction, correction.change_cents or 0)


def _corrections(scope: Scope) -> Iterator[ReportRow]:
    runs = scope.employer.batches.filter(kind="deductions", state=State.POSTED)
    made = corrections().filter(
        batch__in=runs, row__pay_date__year=scope.year, pk__gt=scope.after[0] if scope.after else 0
    )
    for correction in made.select_related("row").order_by("pk").iterator(2000):
        assert correction.row is not None
        own = {name: getattr(correction, name) for name in _DECIDED}
        yield _identity(correction.row) | own | {"batch": correction.batch_id, "signed": correction.row.withheld}


_HEADINGS = {
    "id": "Decision",
    "employee_id": "Employee id",
    "lowers_income_tax": "Lowers income tax wages",
    "lowers_fica": "Lowers FICA wages",
    "confidence_score": "Confidence",
    "regulatory_rule_applied": "Rule applied",
    "operator_override_id": "Override",
    "working": "Arithmetic",
    "signed": "Withheld as signed",
    "change": "Correction",
}
_LINE = "line part employee_id pay_date check_id code"
_TAXES = "kind treatment lowers_income_tax lowers_fica"
_AUDIT = "confidence_score regulatory_rule_applied operator_override_id registry_version"


def _columns(names: str) -> dict[str, str]:
    return {name: _HEADINGS.get(name, name.replace("_", " ").capitalize()) for name in names.split()}


ROUTING = Report(
    "routing",
    "Routing",
    "Each deduction line of one pay run: what it is, its limit, and what the run takes.",
    "batch",
    _columns(f"{_LINE} status {_TAXES} amount limit withheld {_AUDIT} working notes"),
    {"line": int, "part": int},
    _routing,
    ("line", "employee_id", "code", "status", "kind", "treatment", "amount", "limit", "withheld"),
)
DECISIONS = Report(
    "routing-decisions",
    "Routing decisions",
    "Every decision ever made on one pay run's lines, the oldest first for each line.",
    "batch",
    _columns(f"{' '.join(_DECIDED)} working"),
    {"line": int, "id": int},
    _decisions,
    ("line", "timestamp", "routing_decision", "withheld", "operator_override_id", "regulatory_rule_applied"),
)
PAYROLL_FILE = Report(
    "payroll-file",
    "File for payroll",
    "What a posted run takes, less any posted paycheck that it replaces, and the corrections since the run before.",
    "batch",
    _columns(f"entry employee_id pay_date check_id code {_TAXES} amount batch line part section order"),
    {"section": int, "order": int, "part": int},
    _payroll_file,
    ("entry", "employee_id", "pay_date", "code", "kind", "treatment", "amount"),
)
CORRECTIONS = Report(
    "deduction-corrections",
    "Deduction corrections",
    "Lines that were settled after their run posted, and what payroll must take or give back.",
    "year",
    _columns(f"id timestamp batch {_LINE} routing_decision kind treatment signed withheld change {_AUDIT}"),
    {"id": int},
    _corrections,
    ("employee_id", "pay_date", "code", "routing_decision", "kind", "treatment", "signed", "withheld", "change"),
)
for report in (ROUTING, DECISIONS, PAYROLL_FILE, CORRECTIONS):
    register(report)
