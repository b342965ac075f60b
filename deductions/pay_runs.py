"""Pay runs: how their rows are judged and stored, and when a run halts, waits or posts."""

from datetime import date
from typing import Any

import polars as pl
from django.db.models import Min, Q, QuerySet, Sum
from django.utils import timezone

from aca_core.intake import consequences, pipeline, storage
from aca_core.intake.columnar import Columns, Judged
from aca_core.intake.kinds import Kind
from aca_core.intake.models import ENDED, LIVE, WAITING, Batch, State, Status
from aca_core.intake.outcomes import Outcome, Problem, SourceRow
from aca_core.intake.states import move
from aca_core.ledger.book import Actor
from deductions import decisions, rerouting, resends, versions
from deductions.columns import DEDUCTIONS
from deductions.lines import Gathered, Key, PayRunReader
from deductions.models import REPLACED, DeductionLine, Override, PayRun
from deductions.router import Decided, Router, overrides_of
from deductions.rules.kinds import NOT_DEDUCTIONS, tax_effect
from deductions.rules.paycheck import HELD, PENDING, PROVISIONAL, ROUTED, shown

HALT_ABOVE_PER_THOUSAND = 5
_SET_ASIDE = {
    Status.DUPLICATE: "Another run has this paycheck, unchanged.",
    REPLACED: "A later run has this paycheck, with changes.",
}


class _Chunk:
    """One pass over some of a run's rows."""

    def __init__(self, kind: "PayRunKind", batch: Batch, rows: list[SourceRow]) -> None:
        self.kind, self.batch, self.is_late = kind, batch, batch.state == State.POSTED
        self.own = {(row.line, row.part) for row in rows} if self.is_late else None
        self.rows = rows + self._standing_beside(rows)
        self.reader, self.router = PayRunReader(batch, kind.reader(batch), self.rows), Router(batch)

    def _standing_beside(self, rows: list[SourceRow]) -> list[SourceRow]:
        """A row that is judged after its run has posted is still checked with the rest of its paycheck."""
        if self.own is None:
            return []
        standing = self.kind.rows(self.batch).filter(employee__in={row.employee_id for row in rows}, status__in=ROUTED)
        return [row for row, _ in storage.load(self.batch, self.kind, standing) if (row.line, row.part) not in self.own]

    def outcomes(self) -> list[Outcome]:
        paychecks, problems = self.reader.gather(self.rows)
        outcomes = [problem.outcome(row, self.kind.no_facts) for row, problem in problems]
        holders = resends.holders(self.batch, paychecks)
        for key, gathered in paychecks.items():
            outcomes += self._paycheck(key, gathered, None if gathered.is_reinstated else holders.get(key))
        return [each for each in outcomes if self.own is None or (each.row.line, each.row.part) in self.own]

    def _paycheck(self, key: Key, gathered: Gathered, holder: tuple[int, int] | None) -> list[Outcome]:
        fingerprint = gathered.fingerprint()
        if holder and holder[1] == fingerprint:
            return self._set_aside(key, gathered, fingerprint, Status.DUPLICATE)
        if holder and holder[0] > self.batch.pk:
            return self._set_aside(key, gathered, fingerprint, Status.DUPLICATE if self.is_late else REPLACED)
        if holder and self.own and all((each.row.line, each.row.part) in self.own for each in gathered.entries):
            problem = Problem(
                "overlap", "An earlier run has this paycheck with other figures. To replace it, send it in a new file."
            )
            return [problem.outcome(entry.row, self.kind.no_facts) for entry in gathered.entries]
        notes = ("replaces_earlier",) * bool(holder) + ("after_posting",) * self.is_late
        routed = self.router.route(self.reader.paycheck(key, gathered), gathered)
        return [outcome_of(key, fingerprint, each, self.router.version, notes, self.is_late) for each in routed]

    def _set_aside(self, key: Key, gathered: Gathered, fingerprint: int, status: str) -> list[Outcome]:
        (_, day, check), why = key, _SET_ASIDE[status]
        unrouted = (None, None, None, None, None, 0, None, why, None, None, self.router.version)
        return [
            Outcome(
                each.row,
                status,
                (day, check, each.code, each.form, each.cents, fingerprint, *unrouted),
                f"{day} {check} {each.form} {each.cents}",
                message=why,
            )
            for each in gathered.entries
        ]


def outcome_of(
    key: Key,
    fingerprint: int,
    decided: Decided,
    version: int | None,
    notes: tuple[str, ...] = (),
    is_late: bool = False,
) -> Outcome:
    (_, day, check), (entry, meaning, routed) = key, decided
    withheld = 0 if is_late else routed.withheld  # The signed run did not take it; a correction will.
    facts = (
        day, check, entry.code, entry.form, entry.cents, fingerprint, meaning.kind, meaning.treatment,
        *tax_effect(meaning.kind, meaning.treatment), routed.limit, withheld, meaning.confidence, routed.rule,
        "\n".join(routed.working) or None, routed.override_id, version,
    )  # fmt: skip
    essence = f"{day} {check} {entry.form} {entry.cents} {meaning.kind} {meaning.treatment} {routed.limit} {withheld}"
    return Outcome(entry.row, routed.status, facts, essence, "", routed.cause, "", "", routed.notes + notes)


def halt_of(batch: Batch) -> str:
    pending = batch.count(PENDING)
    if pending * 1000 > batch.rows * HALT_ABOVE_PER_THOUSAND:
        return (
            f"{pending:,} of {batch.rows:,} lines {'is' if pending == 1 else 'are'} "
            "pending classification, which is more than 0.5%."
        )
    return ""


def _to_review(batch: Batch) -> list[str]:
    labels = {HELD: "held", PENDING: "pending classification", PROVISIONAL: "provisional"}
    found = [
        f"{count:,} line{'s' * (count > 1)} {label}"
        for status, label in labels.items()
        if (count := batch.count(status))
    ]
    if overrides_of(batch).exclude(state=Override.DECLINED).exists():
        found.append("overrides")
    if resends.taken_back(batch).exists():
        found.append("changes to paychecks that have posted")
    if batch.rows >= 20 and not rerouting.lines_of(batch).filter(amount_cents__gt=0).exists():
        found.append("no amount above zero (if the file shows deductions as negative, no limit has been checked)")
    return found


class PayRunKind(Kind):
    schema = DEDUCTIONS
    label = "Pay run"
    purpose = "Each paycheck's deductions, to be classified and checked against legal limits."
    model = DeductionLine
    facts = (
        "pay_date", "check_id", "code", "code_form", "amount_cents", "fingerprint", "kind", "treatment",
        "lowers_income_tax", "lowers_fica", "limit_cents", "withheld_cents", "confidence", "rule", "working",
        "override_id", "registry_version",
    )  # fmt: skip
    depends_on = frozenset({"roster", "paychecks", "limits"})
    can_add_people = True
    examples = ({}, {"deduction_code": "GARN", "description": "Creditor garnishment", "amount": "75.00"})

    def begin(self, batch: Batch) -> None:
        PayRun.objects.update_or_create(batch=batch, defaults={"registry": versions.current(batch.employer_id)})

    def judge(self, batch: Batch, rows: list[SourceRow]) -> list[Outcome]:
        return _Chunk(self, batch, rows).outcomes()

    def written(self, batch: Batch, places: list[tuple[int, int]]) -> None:
        decisions.append_for_lines(batch, places)

    def written_in_columns(self, batch: Batch, rows: Columns) -> None:
        decisions.append_for_columns(batch, rows)

    def subtotals(self, rows: Judged) -> dict[str, pl.DataFrame]:
        return {resends.PAY_DATES: rows.select({"pay_date": pl.Date}).unique()}

    def verdict(self, batch: Batch) -> tuple[State, str]:
        run, (state, message) = PayRun.objects.get(batch=batch), super().verdict(batch)
        if state == State.PAUSED or (run.paused_for_quarantine and batch.count(Status.QUARANTINED)):
            return State.PAUSED, message or "It was paused for its quarantined rows, and some remain."
        if halt := halt_of(batch):
            return State.PAUSED, halt + ("" if run.registry_id else " The employer had no alias registry when it ran.")
        if found := _to_review(batch):
            return State.IN_REVIEW, f"The run has {', '.join(found[:-1])}{' and ' * (len(found) > 1)}{found[-1]}."
        return (State.IN_REVIEW, "What paused the run has been cleared.") if run.was_paused else (State.POSTED, "")

    def obstacle_to_signing(self, batch: Batch) -> str:
        if halt := halt_of(batch):
            return f"{halt} Classify them first."
        if overrides_of(batch).filter(state=Override.APPROVED, is_applied=False).exists():
            return "An approved override is still being applied."
        return super().obstacle_to_signing(batch) if batch.state == State.PAUSED else ""

    def recounted(self, batch: Batch, actor: Actor | None) -> None:
        resends.note_pay_dates(batch)
        if batch.state in WAITING:
            self.reassess(batch)

    def reassess(self, batch: Batch) -> None:
        """A waiting run follows its lines: it may halt, come off its halt, or have nothing left to review."""
        state, message = self.verdict(batch)
        if state == State.POSTED:
            move(batch, State.PROCESSING)
            pipeline.start_settling(batch)
        elif state != batch.state:
            move(batch, state, message)
        else:
            batch.message = message
            batch.save(update_fields=["message"])

    def moved(self, batch: Batch, actor: Actor | None) -> None:
        if batch.state == State.PAUSED:
            for_quarantine = {"paused_for_quarantine": True} if super().verdict(batch)[0] == State.PAUSED else {}
            PayRun.objects.filter(batch=batch).update(was_paused=True, **for_quarantine)
        # The other runs that hold its paychecks give them up, or take them back.
        others = resends.other_runs(batch)
        if batch.state in ENDED and (people := resends.shared_people(batch, others)):
            consequences.announce(batch.employer_id, "paychecks", people, actor, event="reversal")
        elif batch.state in LIVE and (
            people := resends.shared_people(batch, others.filter(state__in=WAITING, pk__lt=batch.pk))
        ):
            consequences.announce(batch.employer_id, "paychecks", people, actor)

    def post(self, batch: Batch, rows: QuerySet[Any], actor: Actor | None) -> None:
        if not PayRun.objects.filter(batch=batch, posted_at=None).update(posted_at=timezone.now()):
            rerouting.correct(batch, rows, actor)

    def withdraw(self, batch: Batch, actor: Actor | None) -> None:
        """Nothing outside the run's own rows counts it, and `moved` has told the runs that share its paychecks."""

    def totals(self, batch: Batch) -> list[tuple[str, str]]:
        deducted = Q(kind=None) | ~Q(kind__in=NOT_DEDUCTIONS)
        found = (
            self.rows(batch)
            .filter(deducted, status__in=ROUTED)
            .aggregate(asked=Sum("amount_cents", default=0), withheld=Sum("withheld_cents", default=0))
        )
        left_out = found["asked"] - found["withheld"]
        return [("Withheld", shown(found["withheld"])), *([("Left out", shown(left_out))] if left_out else [])]

    def earliest_days(self, rows: QuerySet[Any]) -> dict[int, date | None]:
        named = rows.filter(employee__isnull=False).exclude(status=Status.REJECTED).order_by()
        return dict(named.values_list("employee").annotate(earliest=Min("pay_date")))
