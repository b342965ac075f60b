"""The playbook's two documents: the evidence that isolates a run or a pay period, and the compliance report."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Count, Max, Min, QuerySet, Sum

from aca_core import bulk
from aca_core.errors import Invalid
from aca_core.intake.models import ENDED, Batch
from aca_core.workforce import ssn
from aca_core.workforce.models import Employer
from deductions import overrides
from deductions.models import OPEN, DeductionLine, Override, RoutingDecision, dollars
from deductions.rules.paycheck import PROVISIONAL, ROUTED
from deductions.standing import corrections
from review.approvals.batches import Release
from review.reports import deductions, summaries
from review.reports.catalog import Report, Scope
from review.reports.export import Table


def runs_paying(employer: Employer, first: date, last: date) -> list[Batch]:
    if last < first:
        raise Invalid("The pay period ends before it starts.")
    runs = employer.batches.filter(kind="deductions").exclude(state__in=ENDED).order_by("pk")
    paying = DeductionLine.objects.filter(batch__in=runs, pay_date__range=(first, last))
    found = list(runs.filter(pk__in=set(paying.values_list("batch", flat=True).distinct())))
    if not found:
        raise Invalid("No pay run has a pay date in that period.")
    return found


def isolation(runs: Sequence[Batch], first: date = date.min, last: date = date.max) -> dict[str, Table]:
    """Step 1: raw rows, decisions and limit calculations. A row whose pay date cannot be read is always included."""

    def inside(batch: Batch) -> Iterator[DeductionLine]:
        return (line for line in deductions.lines_in(batch) if first <= (line.pay_date or first) <= last)

    def raw(batch: Batch) -> Table:
        yield ["line", *(ssn.masked(header) for header in batch.mapping.headers)]
        last_line = 0
        for line in inside(batch):
            if line.line != last_line:
                yield [last_line := line.line, *line.shown_cells]

    def sheet(report: Report) -> Table:
        yield ["batch", *report.columns]
        for batch in runs:
            outside = set(
                DeductionLine.objects.filter(batch=batch, pay_date__isnull=False)
                .exclude(pay_date__range=(first, last))
                .values_list("line", flat=True)
            )
            rows = (row for row in report.rows(Scope(batch.employer, batch=batch)) if row["line"] not in outside)
            yield from ([batch.pk, *(row[name] for name in report.columns)] for row in rows)

    def arithmetic() -> Table:
        yield ["batch", "line", "employee_id", "code", "amount", "limit", "step", "calculation"]
        for batch in runs:
            for line in inside(batch):
                about = [
                    batch.pk,
                    line.line,
                    ssn.masked(line.key),
                    ssn.masked(line.code or ""),
                    line.amount,
                    line.limit,
                ]
                yield from ([*about, number, step] for number, step in enumerate(line.steps, 1))

    sheets = {f"Raw rows, batch {batch.pk}": raw(batch) for batch in runs if batch.reading}
    return sheets | {
        "Routing": sheet(deductions.ROUTING),
        "Decisions": sheet(deductions.DECISIONS),
        "Limit calculations": arithmetic(),
    }


def by_code(lines: QuerySet[DeductionLine]) -> list[dict[str, Any]]:
    """Lines added up by code and routing, the most first."""
    groups = lines.order_by().values("code_form", "status", "kind", "treatment")
    totals = groups.annotate(
        text=Min("code"), count=Count("*"), asked=Sum("amount_cents"), taken=Sum("withheld_cents"), why=Min("rule")
    )
    return [
        {**each, "code": ssn.masked(each["text"]), "amount": dollars(each["asked"]), "withheld": dollars(each["taken"])}
        for each in totals.order_by("-count", "code_form")
    ]


def to_review(batch: Batch) -> list[dict[str, Any]]:
    lines = DeductionLine.objects.filter(batch=batch, status__in=(*OPEN, PROVISIONAL))
    has_any = any(map(batch.count, (*OPEN, PROVISIONAL)))
    return summaries.of_rows(batch, "lines to review", lambda: by_code(lines)) if has_any else []


def routed_by_code(batch: Batch) -> list[dict[str, Any]]:
    lines = DeductionLine.objects.filter(batch=batch, status__in=ROUTED)
    return summaries.of_rows(batch, "lines by code", lambda: by_code(lines))


@dataclass(frozen=True)
class Corrected:
    line: DeductionLine
    original: RoutingDecision
    latest: RoutingDecision


def corrected_lines(batch: Batch) -> Iterator[Corrected]:
    """Each line that was decided more than once with another result, or by an override."""
    made = RoutingDecision.objects.filter(batch=batch).values_list("line", "part").order_by("line", "part")
    repeated = made.annotate(first=Min("pk"), last=Max("pk"), count=Count("*")).filter(count__gt=1)
    corrected = corrections().filter(batch=batch).count()  # A correction leaves the rows as they are.
    again = summaries.of_rows(batch, f"lines decided again, with {corrected} corrections", lambda: list(repeated))
    for some in bulk.groups_of(400, again):
        decisions = RoutingDecision.objects.in_bulk([pk for row in some for pk in row[2:4]])
        stored = DeductionLine.objects.filter(batch=batch, line__in=[row[0] for row in some]).select_related("employee")
        lines = {(line.line, line.part): line for line in stored}
        for line, part, first, last, _ in some:
            ends = [
                (each.routing_decision, each.kind, each.treatment, each.withheld_cents, each.operator_override_id)
                for each in (decisions[first], decisions[last])
            ]
            if ends[0] != ends[1]:
                yield Corrected(lines[line, part], decisions[first], decisions[last])


def _justifications(made: Sequence[Override]) -> Table:
    yield [
        "override",
        "decision",
        "reason",
        "legal_ground",
        "checked",
        "cited",
        "attachment",
        "attachment_sha256",
        "proposed_by",
        "proposed_at",
        "state",
        "decided_by",
        "decided_at",
        "note",
    ]
    for each in made:
        grounds = [
            each.reason,
            each.legal_ground,
            "; ".join(each.checks),
            each.citation,
            each.attachment_name,
            each.attachment_sha256,
        ]
        verdict = [each.state, str(each.decided_by or ""), each.decided_at, each.verdict]
        yield [each.pk, each.summary, *grounds, str(each.author), each.made_at, *verdict]


def _changes(batch: Batch) -> Table:
    sides = ("routing_decision", "kind", "treatment", "limit", "withheld", "regulatory_rule_applied")
    yield [
        "line",
        "employee_id",
        "code",
        "amount",
        *(f"original_{name}" for name in sides),
        *sides,
        "override",
        "checks_after_correction",
    ]
    for each in corrected_lines(batch):
        line, both = each.line, [getattr(side, name) for side in (each.original, each.latest) for name in sides]
        yield [
            line.line,
            ssn.masked(line.key),
            ssn.masked(line.code or ""),
            line.amount,
            *both,
            each.latest.operator_override_id,
            " | ".join(each.latest.steps),
        ]


def compliance_workbook(batch: Batch) -> dict[str, Table]:
    """Step 4: the original routing, each override's justification, and the checks after correction."""
    about = [
        ("Employer", batch.employer.name),
        ("File", batch.name),
        ("SHA-256", batch.sha256),
        ("State", batch.state),
        ("Manifest", batch.manifest),
        ("Counts", json.dumps({name: count for name, count in batch.counts.items() if count})),
    ]
    signed = [
        (f"Signed for {role}", f"{each.user}, {each.signed_at.isoformat()}: {each.reason}")
        for role, each in Release(batch).standing().items()
    ]
    names = ("code", "status", "kind", "treatment", "count", "amount", "withheld")
    codes = routed_by_code(batch)
    return {
        "Run": [("item", "value"), *about, *signed],
        "By code": [names, *([each[name] for name in names] for each in codes)],
        "Justification": _justifications(list(overrides.about(batch))),
        "Before and after": _changes(batch),
        "Routing": isolation([batch])["Routing"],
    }
