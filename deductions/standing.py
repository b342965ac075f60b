"""Where each line stands now: as its run has it, or as its newest correction does."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from django.db.models import Q, QuerySet

from aca_core.intake.kinds import KINDS
from aca_core.intake.models import LIVE, Batch, State
from aca_core.workforce import ssn
from aca_core.workforce.models import Employer
from deductions import resends
from deductions.cells import OF_THE_PAYCHECK
from deductions.models import DeductionLine, Limited, RoutingDecision, dollars
from deductions.router import Decided


@dataclass(frozen=True, slots=True)
class Standing(Limited):
    status: str
    kind: str | None
    treatment: str | None
    limit_cents: int | None
    withheld_cents: int
    cause: str
    override_id: int | None
    rule: str
    working: str
    confidence_score: Decimal | None

    @classmethod
    def of(cls, line: DeductionLine, correction: RoutingDecision | None = None) -> Self:
        last = correction or line
        figures = (last.kind, last.treatment, last.limit_cents, last.withheld_cents or 0, last.cause)
        if correction:
            said = (correction.operator_override_id, correction.regulatory_rule_applied)
            return cls(correction.routing_decision, *figures, *said, last.working or "", last.confidence_score)
        return cls(line.status, *figures, line.override_id, line.rule or "", last.working or "", last.confidence_score)

    @classmethod
    def decided(cls, decided: Decided) -> Self:
        _, meaning, routed = decided
        figures = (meaning.kind, meaning.treatment, routed.limit, routed.withheld, routed.cause, routed.override_id)
        return cls(routed.status, *figures, routed.rule, "\n".join(routed.working), dollars(meaning.confidence))

    @property
    def outcome(self) -> tuple[object, ...]:
        return self.status, self.kind, self.treatment, self.limit_cents, self.withheld_cents, self.override_id


def corrections() -> QuerySet[RoutingDecision]:
    return RoutingDecision.objects.filter(row__isnull=False)


def standing_of(lines: Iterable[DeductionLine]) -> dict[int, Standing]:
    """By the line's id, in one query."""
    listed = list(lines)
    made = corrections().filter(batch__in={line.batch_id for line in listed}, row__in=[line.pk for line in listed])
    newest = {each.row_id: each for each in made.order_by("pk")}
    return {line.pk: Standing.of(line, newest.get(line.pk)) for line in listed}


@dataclass(frozen=True)
class Stub:
    """A paycheck as a page shows it, seen from one of its lines."""

    line: DeductionLine
    standing: Standing
    figures: list[tuple[str, str]]  # as the file gives them
    lines: list[tuple[DeductionLine, Standing]]


def paycheck_of(line: DeductionLine) -> Stub:
    same = DeductionLine.objects.filter(employee=line.employee_id, pay_date=line.pay_date, check_id=line.check_id)
    lines = list(same.filter(batch=line.batch).order_by("line", "part"))
    standing, columns = standing_of(lines), KINDS[line.batch.kind].schema.by_name
    for each in lines:
        each.batch = line.batch
    read = [each.values_read for each in lines]
    given = {name: dict.fromkeys(filter(None, (values.get(name) for values in read))) for name in OF_THE_PAYCHECK}
    figures = [(columns[name].label, ssn.masked(" or ".join(texts))) for name, texts in given.items() if texts]
    return Stub(line, standing[line.pk], figures, [(each, standing[each.pk]) for each in lines])


def live_runs(employer: Employer | int) -> QuerySet[Batch]:
    return Batch.objects.filter(employer=employer, kind="deductions", state__in=LIVE)


def lines_that_are(status: str, runs: QuerySet[Batch]) -> QuerySet[DeductionLine]:
    """The lines of these runs that stand in this status now, leaving out paychecks that a posted run has replaced."""
    found = list(runs.values_list("pk", "state", f"counts__{status}"))
    posted = [pk for pk, state, _ in found if state == State.POSTED]
    made = corrections().filter(batch__in=posted).order_by("pk")
    newest = dict(made.values_list("row", "routing_decision")) if posted else {}
    having = [pk for pk, _, count in found if count]
    lines = DeductionLine.objects.filter(
        (Q(batch__in=having, status=status) & ~Q(pk__in=list(newest)))
        | Q(pk__in=[row for row, now in newest.items() if now == status])
    )
    return lines.exclude(resends.is_superseded()) if newest or set(posted) & set(having) else lines
