"""One decision for many quarantined rows, across the batches that they are in."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import repeat
from typing import Any

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Min

from aca_core import exact
from aca_core.errors import Invalid
from aca_core.hours.months import on_roster
from aca_core.hours.pay_code_mapping import map_pay_code
from aca_core.intake import decisions, people_edits
from aca_core.intake.kinds import KINDS
from aca_core.intake.models import Batch, Decision, Status
from aca_core.intake.states import changing
from aca_core.ledger.hashing import digest
from aca_core.workforce.directory import Mention
from aca_core.workforce.models import Employer, Employment
from review.accounts.models import User
from review.queues.quarantine import REASONS, Cause, batches_with_quarantine, open_rows

Place = tuple[int, int, int]  # batch, line and part


@dataclass(frozen=True)
class Effect:
    statuses: dict[str, int]
    counted_time: int

    @property
    def hours(self) -> str:
        return f"{exact.hours(self.counted_time):,}"


class Selection:
    """The rows of some causes, less any that the reviewer has left out."""

    def __init__(self, employer: Employer, causes: Sequence[Cause], batch_id: int | None = None) -> None:
        self.employer, self.batch_id = employer, batch_id
        waiting = batches_with_quarantine(employer, batch_id)
        found: dict[Cause, list[Place]] = defaultdict(list)
        for kind in {cause.kind for cause in causes}:
            rows = open_rows(kind, [batch for batch in waiting if batch.kind == kind])
            rows = rows.filter(reason__in={each.reason for each in causes}, cause__in={each.cause for each in causes})
            gathered = rows.values_list("reason", "cause", "batch").annotate(
                lines=ArrayAgg("line"), parts=ArrayAgg("part")
            )
            for reason, text, batch, lines, parts in gathered:
                found[Cause(kind, reason, text)] += zip(repeat(batch), lines, parts)
        self.places = {cause: sorted(found[cause]) for cause in causes if cause in found}
        self.digest = digest(sorted(place for places in self.places.values() for place in places))

    def __len__(self) -> int:
        return sum(map(len, self.places.values()))

    def sample(self, size: int) -> list[Any]:
        """The first rows of each cause, about `size` in all."""
        each, rows = max(size // max(len(self.places), 1), 1), {}
        chosen = [(cause.kind, *place) for cause, places in self.places.items() for place in places[:each]][:size]
        for kind in {place[0] for place in chosen}:
            near = {"batch__in": {place[1] for place in chosen}, "line__in": {place[2] for place in chosen}}
            for row in KINDS[kind].model._default_manager.filter(**near).prefetch_related("batch", "employee"):
                rows[kind, row.batch_id, row.line, row.part] = row
        return [rows[place] for place in chosen]

    def leave_out(self, lines: Collection[tuple[int, int]]) -> None:
        self.places = {cause: [each for each in found if each[:2] not in lines] for cause, found in self.places.items()}

    def _lines(self, cause: Cause) -> dict[int, list[int]]:
        by_batch = defaultdict(list)
        for batch_id, line, _ in self.places[cause]:
            by_batch[batch_id].append(line)
        return by_batch

    def decide(
        self, action: Decision.Action, actor: User, reason: str, values: Mapping[str, str] | None = None
    ) -> None:
        if not len(self):
            raise Invalid("Tick at least one row.")
        with changing(self.employer.pk):
            for cause in self.places:
                for batch_id, lines in self._lines(cause).items():
                    batch = Batch.objects.get(pk=batch_id)
                    # Deciding one cause can settle rows of another, as when an overlap's partner is rejected.
                    still = cause.rows(self.employer, batch_id).filter(line__in=lines).values_list("line", flat=True)
                    if remaining := list(still):
                        decisions.decide(batch, action, remaining, actor, reason, values, cause.which)

    def _only_cause(self, reason: str) -> Cause:
        if [cause.reason for cause in self.places] != [reason]:
            raise Invalid(f"This takes one cause that is still in the queue, of the sort “{REASONS[reason]}”.")
        return next(iter(self.places))

    def map_code(self, category: str, actor: User, reason: str) -> None:
        code = self._only_cause("unknown_pay_code").cause
        map_pay_code(self.employer, code, category=category, actor=actor, reason=reason)

    def link(self, employee_key: str, actor: User, reason: str) -> None:
        written = self._only_cause("unknown_employee").cause
        if (found := on_roster(self.employer).filter(key=employee_key).first()) is None:
            raise Invalid(f"Nobody on the roster has the id “{employee_key}”.")
        people_edits.link(found, written, actor, reason)

    def hire(self, hire_date: date | None, actor: User, reason: str, **terms: str) -> None:
        """Adds each unknown person to the roster, from `hire_date` or else from their first day in these rows."""
        if any(cause.reason != "unknown_employee" for cause in self.places):
            raise Invalid("Only someone who is not on the roster can be added to it.")
        with changing(self.employer.pk):
            for cause in self.places:
                rows = cause.rows(self.employer, self.batch_id)
                if (row := rows.select_related("batch").first()) is None:
                    continue
                dated = "first_day" in KINDS[cause.kind].facts
                day = hire_date or (rows.aggregate(day=Min("first_day"))["day"] if dated else None)
                if day is None:
                    raise Invalid(f"The rows for “{cause.cause}” have no date. Give a hire date.")
                names = Mention.of(row.values_read).names
                people_edits.hire(self.employer, cause.cause, names, Employment(hire_date=day, **terms), actor, reason)

    def effect(self) -> Effect:
        """Where the selected rows stand now."""
        statuses: Counter[str] = Counter()
        time = 0
        for cause, places in self.places.items():
            kind, chosen = KINDS[cause.kind], set(places)
            for batch_id, lines in self._lines(cause).items():
                rows = kind.model._default_manager.filter(batch=batch_id, line__in=lines)
                for line, part, status, *worked in rows.values_list(
                    "line", "part", "status", *["time"] * kind.has_time
                ):
                    if (batch_id, line, part) in chosen:
                        statuses[status] += 1
                        time += sum(filter(None, worked)) if status == Status.ACCEPTED else 0
        return Effect(dict(statuses), time)
