"""Routes a run's paychecks through the rules. Real runs, dry runs, replays and corrections all come here."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from django.db.models import QuerySet

from aca_core.intake.models import Batch
from aca_core.law import current
from deductions import versions
from deductions.lines import Entry, Gathered
from deductions.models import Override, PayRun
from deductions.rules import kinds
from deductions.rules.paycheck import Classification, Line, Paycheck, Policy, Release, Routed
from deductions.rules.registry import Registry
from deductions.rules.routing import route


class Decided(NamedTuple):
    entry: Entry
    meaning: Classification
    routed: Routed


def overrides_of(batch: Batch) -> QuerySet[Override]:
    return Override.objects.filter(runs__contains=[batch.pk])


def source_of(batch: Batch) -> str:
    return batch.source.name if batch.source else ""


class Router:
    """By default it uses the run's own registry version and its approved overrides. A later override wins."""

    def __init__(
        self, batch: Batch, registry: Registry | None = None, overrides: Iterable[Override] | None = None
    ) -> None:
        run = PayRun.objects.filter(batch=batch).select_related("registry").defer("registry__aliases").first()
        version, employer = run.registry if run else versions.current(batch.employer_id), batch.employer
        self.version = version.number if version else None
        self.registry = registry or versions.registry_of(version, source_of(batch))
        self.figures = current.figures()
        self.policy = Policy(
            employer.flsa_scope == "all_post_tax",
            employer.unmatched == "post_tax",
            employer.unaffordable == "hold",
            employer.plan_start_month,
        )
        self._classified: dict[str, Classification] = {}
        self._released: dict[tuple[int | None, int | None], Release] = {}
        for each in approved_for(batch) if overrides is None else overrides:
            if each.action == Override.CLASSIFY:
                basis = "Classified by an approved override"
                meaning = Classification(each.kind, each.treatment, basis, True, 100, each.self_only, each.pk)
                self._classified[each.code_form] = meaning
            else:
                self._released[each.line, each.part] = Release(each.action, each.pk)

    def meaning(self, entry: Entry, state: str) -> Classification:
        found = self._classified.get(entry.form) or self.registry.plain_meaning(entry.code)
        return found or self.registry.match(entry.code).classify(state, entry.cents)

    def plain_meaning(self, code: str) -> Classification | None:
        """What the code means on every line of a run that no override touches."""
        return None if self.has_overrides else self.registry.plain_meaning(code)

    @property
    def has_overrides(self) -> bool:
        return bool(self._classified or self._released)

    def _may_bear_on_orders(self, code: str) -> bool:
        groups = self.registry.match(code).groups
        return not groups or any(alias.kind in (*kinds.ORDERS, "tax") for group in groups for alias in group)

    def route(self, paycheck: Paycheck, gathered: Gathered, beside: Sequence[Line] = ()) -> list[Decided]:
        """`beside` are lines of the paycheck that were not gathered. They count toward its limits."""
        entries, released = gathered.entries, self._released
        paycheck.has_unread_line = any(map(self._may_bear_on_orders, gathered.unread_codes))
        state = "" if "state" in paycheck.disputed else paycheck.state
        lines = [
            Line(
                each.cents,
                self.meaning(each, each.given.get("state", state)),
                each.arrears,
                released.get((each.row.line, each.row.part)) if released else None,
            )
            for each in entries
        ]
        routed = route(paycheck, [*lines, *beside], self.policy, self.figures)[: len(lines)]
        if len({entry.form for entry in entries}) < len(entries):
            pairs = [(entry.form, entry.cents) for entry in entries]
            for pair, each in zip(pairs, routed, strict=True):
                each.notes += ("repeated_line",) if pairs.count(pair) > 1 else ()
        return list(map(Decided, entries, [line.meaning for line in lines], routed))


def approved_for(batch: Batch) -> list[Override]:
    return list(overrides_of(batch).filter(state=Override.APPROVED).order_by("decided_at", "pk"))
