"""Time files: how their rows are judged, stored and posted."""

from collections import defaultdict
from contextlib import suppress
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl
from django.db.models import Exists, Min, OuterRef, Q, QuerySet
from django.dispatch import receiver
from pydantic import ValidationError

from aca_core import exact
from aca_core.errors import Conflict
from aca_core.hours import additions, totals
from aca_core.hours.columns import SCHEMA
from aca_core.hours.held import held_rows
from aca_core.hours.models import UNDATED, PayCode, TimeRecord
from aca_core.hours.rules import pay_codes
from aca_core.hours.rules.entry import PERIOD, PUNCH, TimeEntry
from aca_core.hours.rules.reading import TimeReader
from aca_core.hours.rules.record import NormalisedRecord
from aca_core.hours.rules.screening import EARLIEST, SourceRules, screen
from aca_core.hours.rules.timesheet import judge_person
from aca_core.intake import subtotals, tallies
from aca_core.intake.columnar import Judged
from aca_core.intake.drafts import Draft
from aca_core.intake.identity import periods_for, stranger_problem
from aca_core.intake.kinds import Kind
from aca_core.intake.models import ENDED, Batch, Decision, State, Status
from aca_core.intake.outcomes import Outcome, Problem, SourceRow, malformed, quoted
from aca_core.law import current
from aca_core.law.tiers import tier_of
from aca_core.ledger.book import Actor
from aca_core.workforce.employers import employer_saving
from aca_core.workforce.models import Employee, Employer, Employment
from aca_core.workforce.terms import Terms

LOGGED_AS = {"dst_transition": "DST_TRANSITION", "dst_ambiguous": "DST_AMBIGUOUS", "zero_hours": "ZERO_HOURS"}


class _Chunk:
    """One pass over some of a batch's rows."""

    def __init__(self, kind: "TimeKind", batch: Batch, rows: list[SourceRow]) -> None:
        source, employer = batch.source, batch.employer
        self.batch, self.rows = batch, rows
        zone = ZoneInfo(source.timezone) if source and source.timezone else employer.zone
        self.reader = TimeReader(kind.reader(batch), zone, employer.zone, batch.mapping.twelve_hour)
        self.rules = (
            SourceRules(source.is_schedule, source.paid_as_scheduled, source.require_punches)
            if source
            else SourceRules()
        )
        self.system = source.name if source else batch.mapping.layout or "upload"
        self.categories = pay_codes.SHIPPED | dict(
            PayCode.objects.filter(employer=employer).values_list("code", "category")
        )
        self.periods = periods_for(batch, {row.employee_id for row in rows if row.employee_id})
        self.figures = current.figures()

    def outcomes(self) -> list[Outcome]:
        screened = [self._screen(row) for row in self.rows]
        unsettled: dict[int, list[TimeEntry]] = defaultdict(list)
        for row, (entry, _, _) in zip(self.rows, screened, strict=True):
            if not entry.status and row.employee_id:
                unsettled[row.employee_id].append(entry)
        held = held_rows(self.batch, unsettled, {(row.line, row.part) for row in self.rows})
        for pk, entries in unsettled.items():
            judge_person(pk, self.batch.pk, entries, held[pk], self.reader.default_zone, self.reader.worksite_zone)
        return [self._outcome(row, *found) for row, found in zip(self.rows, screened, strict=True)]

    def _screen(self, row: SourceRow) -> tuple[TimeEntry, Terms | None, str]:
        values, periods = row.values, self.periods[row.employee_id or 0]
        code = pay_codes.code_form(values.get("pay_code", ""))[:200]
        entry = TimeEntry(
            pay_code=code,
            category=self.categories.get(code, ""),
            adjustment=values.get("adjustment_reason_code", ""),
            cells=row.cells,
            line=row.line,
            part=row.part,
            decided=row.decision_id or 0,
            reinstated=row.directive == Decision.Action.REINSTATED,
        )
        if values.get("withdrawn_as"):
            with suppress(Problem):
                self.reader.read(values, entry)
            entry.category = pay_codes.EXCLUDED
            entry.settle("excluded", "withdrawn", f"The file marks the row as {quoted(values['withdrawn_as'])}.")
            return entry, None, ""
        problem = stranger_problem(row, periods)
        if not problem and not entry.category:
            problem = Problem(
                "unknown_pay_code", f"The pay code {quoted(values['pay_code'])} is not known.", "pay_code", code
            )
        try:
            self.reader.read(values, entry)  # even for a stranger, so that the queue can show the hours at stake
            if problem is None:
                entry.scheduled = bool(self.reader.cells.flag(values, "only_scheduled"))
                state = self.reader.cells.state(values, "work_state")
                terms = screen(entry, periods, row.today, self.rules)
                return entry, terms, state or terms.work_state or self.batch.employer.state
        except Problem as found:
            problem = problem or found
        entry.quarantine(problem)
        return entry, None, ""

    def _outcome(self, row: SourceRow, entry: TimeEntry, terms: Terms | None, state: str) -> Outcome:
        tier = pool = None
        if terms and row.employee_id and not entry.problem:
            tier, pool = tier_of(self.figures, entry.first_day or row.today, state), terms.pool
            entry.record_hash = entry.record_hash or entry.fingerprint(row.employee_id)
            self._validate(entry, state, tier, pool)
        notes = tuple(entry.notes)
        facts = (
            entry.shape, entry.pay_code, entry.category or None, _logged_code(entry), entry.start, entry.end,
            entry.offset_minutes, entry.punched_at, entry.direction or None, entry.first_day, entry.last_day,
            entry.time, entry.daily or None, entry.break_time, entry.stated, self.system, state or None, tier, pool,
            entry.record_hash,
        )  # fmt: skip
        if entry.problem:
            outcome = entry.problem.outcome(row, facts)
        else:
            outcome = Outcome(row, entry.status, facts, reason=entry.reason, message=entry.message, notes=notes)
        outcome.essence = (
            entry.pay_code, entry.start or entry.punched_at, entry.end, entry.first_day, entry.last_day, entry.time,
            entry.daily, entry.category, entry.adjustment,
        )  # fmt: skip
        return outcome

    def _validate(self, entry: TimeEntry, state: str, tier: str, pool: str) -> None:
        try:
            NormalisedRecord.model_validate(
                {
                    "source_system": self.system,
                    "start": entry.start,
                    "end": entry.end,
                    "offset_minutes": entry.offset_minutes,
                    "first_day": entry.first_day,
                    "time": entry.time,
                    "daily": entry.daily,
                    "jurisdiction_code": state,
                    "compliance_tier": tier,
                    "pool": pool,
                    "record_hash": entry.record_hash,
                }
            )
        except ValidationError as error:
            name = str(error.errors()[0]["loc"][0]).replace("_", " ")
            entry.quarantine(malformed("", f"The row cannot be given a valid {name}."))


def _logged_code(entry: TimeEntry) -> str | None:
    if entry.adjustment or not entry.notes:
        return entry.adjustment or None
    code = next((code for note, code in LOGGED_AS.items() if note in entry.notes), None)
    return "ZERO_HOUR_WEEK" if code == "ZERO_HOURS" and entry.shape == PERIOD and len(entry.daily) >= 7 else code


class TimeKind(Kind):
    schema = SCHEMA
    label = "Time"
    purpose = "Shifts, punches, hours by day or pay period, leave and adjustments."
    model = TimeRecord
    facts = (
        "shape", "pay_code", "category", "adjustment_reason_code", "start", "end", "offset_minutes", "punched_at",
        "direction", "first_day", "last_day", "time", "daily", "break_time", "stated", "source_system",
        "jurisdiction_code", "compliance_tier", "pool", "record_hash",
    )  # fmt: skip
    depends_on = frozenset({"roster", "time", "pay_codes"})
    can_add_people = True
    examples = (
        {},
        {"punch_in": "", "punch_out": "", "break_minutes": "", "date": "2025-03-04", "hours": "8", "pay_code": "PTO"},
        {"punch_in": "", "punch_out": "", "break_minutes": "", "period_start": "2025-03-10", "period_end": "2025-03-23",
         "hours": "80", "adjustment_reason_code": ""},
    )  # fmt: skip

    def judge(self, batch: Batch, rows: list[SourceRow]) -> list[Outcome]:
        return _Chunk(self, batch, rows).outcomes()

    def subtotals(self, rows: Judged) -> dict[str, pl.DataFrame]:
        return {additions.MONTHS: additions.months_of(rows)}

    def post(self, batch: Batch, rows: QuerySet[Any], actor: Actor | None) -> None:
        if subtotals.are_whole(batch):
            additions.add(batch)
        else:
            totals.refresh(batch.employer_id, rows.exclude(reason__in=UNDATED))

    def draft(self, batch: Batch) -> Draft | None:
        return additions.Draft(batch) if batch.signed_digest or self.verdict(batch)[0] == State.POSTED else None

    def withdraw(self, batch: Batch, actor: Actor | None) -> None:
        self.post(batch, self.rows(batch), actor)

    def obstacle_to_reversal(self, batch: Batch) -> str:
        for employee_id, month in totals.months_below_zero_without(batch.employer_id, batch.pk)[:1]:
            name = Employee.objects.get(pk=employee_id)
            return f"A later adjustment would leave {name} below zero hours in {month:%B %Y}. Reverse that one first."
        return ""

    def cleared_by(self, topic: str) -> Q:
        """Other time cannot mend a row that is wrong in itself."""
        between_rows = Q(shape=PUNCH) | Q(reason__in=("overlap", "double_count", "over_24_hours", "negative_hours"))
        return super().cleared_by(topic) & (between_rows if topic == "time" else Q())

    def reopened_by(self, event: str) -> Q:
        if event == "reversal":
            return Q(status=Status.DUPLICATE) | Q(notes__contains="paired_across_files")
        if event == "roster":
            contracted = Employment.objects.filter(
                employee=OuterRef("employee"), worker_type="contractor", hire_date__lte=OuterRef("last_day")
            ).exclude(termination_date__lt=OuterRef("first_day"))
            return Q(reason="contractor") | Q(Exists(contracted), status=Status.ACCEPTED)
        return super().reopened_by(event)

    def span_of(self, outcome: Outcome) -> tuple[date, date | None] | None:
        first, last = (outcome.facts[self.facts.index(name)] for name in ("first_day", "last_day"))
        return (first, last) if first else None

    def totals(self, batch: Batch) -> list[tuple[str, str]]:
        return [("Accepted time", exact.clock(tallies.accepted_time(batch)))]

    def earliest_days(self, rows: QuerySet[Any]) -> dict[int, date | None]:
        named = rows.filter(employee__isnull=False).exclude(status=Status.REJECTED).order_by()
        plausible = Q(first_day__gte=EARLIEST) & ~Q(reason="future_date")
        return dict(named.values_list("employee").annotate(earliest=Min("first_day", filter=plausible)))


@receiver(employer_saving)
def _keep_the_zone(employer: Employer, before: Employer | None, **_: Any) -> None:
    if (
        before
        and before.timezone != employer.timezone
        and employer.batches.filter(kind="time").exclude(state__in=ENDED)
    ):
        raise Conflict(
            "Hours have been placed on days by the present time zone. Reverse or cancel those batches first."
        )
