"""The pending and hold queues, and their clock."""

import re
from collections import Counter, defaultdict
from collections.abc import Container
from contextlib import suppress
from datetime import date
from functools import cache, lru_cache, partial
from typing import Any, ClassVar

import holidays
from django.db.models import Count, Exists, Min, OuterRef, Q, QuerySet, Sum

from aca_core.intake.models import LIVE, Batch, State
from aca_core.workforce import ssn
from aca_core.workforce.models import Employer
from deductions import overrides, versions
from deductions.models import DeductionLine, Override, PayRun
from deductions.router import source_of
from deductions.rules.kinds import spoken
from deductions.rules.office_hours import Office
from deductions.rules.paycheck import HELD, PENDING, dollars
from deductions.rules.registry import Registry
from deductions.rules.suggestions import Suggestion, suggest
from deductions.standing import corrections, lines_that_are, live_runs
from review.queues.items import Item, Queue
from review.reports import summaries

FLAGS = ("unaffordable", "affordability_unchecked", "exceeds_pay")
IS_FLAGGED = Q(notes__gt="", notes__regex="|".join(FLAGS), withheld_cents__gt=0)


def _closed_days(employer: Employer) -> Container[date]:
    closed = holidays.country_holidays("US", categories=holidays.GOVERNMENT)
    for text in re.findall(r"\d{4}-\d\d-\d\d", employer.closed_days):
        with suppress(ValueError):
            closed[date.fromisoformat(text)] = "Office closed"
    return closed


def office_of(employer: Employer) -> Office:
    return Office(employer.zone, employer.office_opens, employer.office_closes, _closed_days(employer))


def runs_in(employer: Employer, batch_id: int | None = None) -> QuerySet[Batch]:
    return live_runs(employer).filter(pk=batch_id) if batch_id else live_runs(employer)


class _ByCode:
    """One item for each code."""

    name: ClassVar[str]
    status: ClassVar[str]
    counts: ClassVar[str] = "Lines"
    unit: ClassVar[str] = "Dollars"
    item_is: ClassVar[str] = "code"
    needs: ClassVar[str] = "propose"

    def lines(self, employer: Employer, batch_id: int | None = None) -> QuerySet[DeductionLine]:
        return lines_that_are(self.status, runs_in(employer, batch_id))

    def _having(self, runs: QuerySet[Batch]) -> QuerySet[Batch]:
        """Those in which a line may wait: as the run was routed, or after a correction."""
        corrected = Exists(corrections().filter(batch=OuterRef("pk"), routing_decision=self.status))
        return runs.filter(Q(**{f"counts__{self.status}__gt": 0}) | corrected)

    def busy(self, employers: QuerySet[Employer]) -> QuerySet[Employer]:
        runs = Batch.objects.filter(kind="deductions", state__in=LIVE)
        return employers.filter(pk__in=self._having(runs).values("employer"))

    def size(self, employer: Employer, batch_id: int | None = None) -> int:
        """A waiting run has its count. Only one that has posted needs its lines counted."""
        runs = self._having(runs_in(employer, batch_id))
        found = list(runs.values_list("state", "counts"))
        waiting = sum(int(counts.get(self.status, 0)) for state, counts in found if state != State.POSTED)
        has_posted = any(state == State.POSTED for state, _ in found)
        return waiting + (lines_that_are(self.status, runs.filter(state=State.POSTED)).count() if has_posted else 0)

    def _totals(self, employer: Employer, batch_id: int | None) -> list[tuple[Any, ...]]:
        """For each code and run: how it is written, its lines and their cents."""

        def add_up() -> list[tuple[Any, ...]]:
            codes = self.lines(employer, batch_id).order_by().values_list("code_form", "batch")
            return list(codes.annotate(text=Min("code"), count=Count("*"), cents=Sum("amount_cents")))

        runs = list(live_runs(employer).order_by("pk").values_list("pk", "state", "revision", "counts"))
        if sum(counts.get(self.status, 0) for *_, counts in runs) < summaries.MANY_ROWS:
            return add_up()
        corrected = corrections().filter(batch__in=[pk for pk, *_ in runs]).count()
        return summaries.kept([self.name, batch_id, runs, corrected], add_up)

    def rows(self, employer: Employer, key: str, batch_id: int | None = None) -> QuerySet[Any]:
        return self.lines(employer, batch_id).filter(code_form=key).order_by("batch", "line", "part")

    def overrides(self, employer: Employer) -> QuerySet[Override]:
        """Those of the sort that this queue proposes."""
        return Override.objects.filter(batch__employer=employer, line__isnull=self.status == PENDING)

    def find(self, employer: Employer, batch_id: int | None) -> list[Item]:
        by_code = defaultdict(list)
        for form, *in_run in self._totals(employer, batch_id):
            by_code[form].append(in_run)
        if not by_code:
            return []
        runs = PayRun.objects.select_related("batch").in_bulk({each[0] for found in by_code.values() for each in found})
        waiting = (overrides.undecided() & self.overrides(employer)).values_list("code_form", "runs")
        proposed = Counter((form, run) for form, covered in waiting for run in covered)
        office, items = office_of(employer), []
        due = {pk: office.due(run.started_at) for pk, run in runs.items()}
        for form, found in by_code.items():
            batches, texts, counts, cents = zip(*sorted(found), strict=True)
            oldest, proposals = runs[batches[0]], [proposed[form, pk] for pk in batches]
            detail = oldest.batch.name + (f" and {len(found) - 1} more" if found[1:] else "")
            detail += " · an override waits for approval" if any(proposals) else ""
            figures = (sum(counts), dollars(sum(cents)), oldest.started_at, due[oldest.pk])
            item = Item(self.name, employer, str(form), ssn.masked(min(texts)), detail, *figures)
            # A code is classified once for a run, and a hold is settled line by line.
            item.is_proposed = all(proposals) if self.status == PENDING else sum(proposals) >= item.count
            items.append(item)
        return items

    def advice(self, items: list[Item]) -> list[str]:
        if not items:
            return []
        approved = self.overrides(items[0].employer).filter(state=Override.APPROVED)
        same = approved.filter(code_form__in=[item.key for item in items]).order_by("code_form", "-pk")
        earlier = {each.code_form: f"Last time: {ssn.masked(each.summary)}." for each in same.distinct("code_form")}
        return [earlier.get(item.key, "") for item in items]


class Pending(_ByCode, Queue):
    name, status, bulk_route = "pending", PENDING, "pending-bulk"
    title = "Pending codes"
    purpose = "Deduction codes that the registry does not know. Each is due within 4 business hours."

    def best_suggestions(self, items: list[Item]) -> dict[str, Suggestion]:
        if not items:
            return {}
        employer, best = items[0].employer, {}
        lines = self.lines(employer).filter(code_form__in=[item.key for item in items])
        firsts = lines.order_by("code_form", "batch", "line").distinct("code_form").values("pk")
        registry_for = cache(partial(versions.registry_of, versions.current(employer)))
        for line in DeductionLine.objects.filter(pk__in=firsts).prefetch_related("batch__source"):
            description = ssn.masked(line.values_read.get("description", ""))
            for each in suggestions_for(registry_for(source_of(line.batch)), line.code or "", description)[:1]:
                best[str(line.code_form)] = each
        return best

    def advice(self, items: list[Item]) -> list[str]:
        guesses = {
            key: f"It might be {spoken(best.kind, best.treatment)}. {best.why}"
            for key, best in self.best_suggestions(items).items()
        }
        return [said or guesses.get(item.key, "") for item, said in zip(items, super().advice(items), strict=True)]


class Holds(_ByCode, Queue):
    name, status, bulk_route = "holds", HELD, "holds-bulk"
    title = "Held deductions"
    purpose = "Deductions that are over a legal limit, or cannot be checked. Each is due within 4 business hours."


@lru_cache(1000)
def suggestions_for(registry: Registry, code: str, description: str) -> tuple[Suggestion, ...]:
    """Kept, since a version never changes and each code is compared with every alias."""
    return tuple(suggest(registry, code, description))


def flagged(batch: Batch) -> QuerySet[DeductionLine]:
    """Lines that are taken, but that a person should look at."""
    return DeductionLine.objects.filter(IS_FLAGGED, batch=batch)
