"""Paychecks that are in more than one run. The newest run that differs holds the paycheck."""

from collections.abc import Collection
from datetime import date
from typing import Any

from django.db.models import Exists, Max, Min, OuterRef, QuerySet

from aca_core.intake import subtotals
from aca_core.intake.models import ENDED, Batch, State
from deductions.lines import Key
from deductions.models import DeductionLine, PayRun
from deductions.rules.paycheck import ROUTED

PAY_DATES = "pay dates"  # the name of a subtotal


def other_runs(batch: Batch) -> QuerySet[Batch]:
    """Those whose rows have all been judged, and that still stand."""
    runs = Batch.objects.filter(employer=batch.employer_id, kind=batch.kind)
    return runs.exclude(state__in=ENDED).exclude(manifest="").exclude(pk=batch.pk)


def note_pay_dates(batch: Batch) -> None:
    """Most runs pay on other days than this one, and need then never be compared with it line by line."""
    if subtotals.are_whole(batch):
        days = subtotals.gathered(batch, PAY_DATES).to_series()
        span = {"first_pay_date": days.min(), "last_pay_date": days.max()}
    else:
        lines = DeductionLine.objects.filter(batch=batch)
        span = lines.aggregate(first_pay_date=Min("pay_date"), last_pay_date=Max("pay_date"))
    PayRun.objects.filter(batch=batch).update(**span)


def _paying(runs: QuerySet[Batch], days: Collection[date | None]) -> list[int]:
    """Those that may pay within the span of these days."""
    if known := [day for day in days if day]:
        runs = runs.exclude(pay_run__last_pay_date__lt=min(known)).exclude(pay_run__first_pay_date__gt=max(known))
    return list(runs.values_list("pk", flat=True))


def _paying_with(batch: Batch, runs: QuerySet[Batch]) -> list[int]:
    return _paying(
        runs, PayRun.objects.filter(batch=batch).values_list("first_pay_date", "last_pay_date").first() or ()
    )


def may_hold(batch: Batch, days: Collection[date]) -> bool:
    return bool(days and _paying(other_runs(batch), days))


def holders(batch: Batch, keys: Collection[Key]) -> dict[Key, tuple[int, int]]:
    """For each paycheck that another run holds: the newest such run, and the paycheck's fingerprint there."""
    if not keys or not (others := _paying(other_runs(batch), {key[1] for key in keys})):
        return {}
    rows = DeductionLine.objects.filter(
        employee__in={key[0] for key in keys},
        pay_date__in={key[1] for key in keys},
        batch__in=others,
        status__in=ROUTED,
    )
    found = rows.order_by("batch", "pk").values_list("employee", "pay_date", "check_id", "batch", "fingerprint")
    listed: list[tuple[Any, ...]] = list(found)
    return {row[:3]: row[3:] for row in listed}


def same_paycheck() -> QuerySet[DeductionLine]:
    """A subquery: the lines, in any run, of the outer line's paycheck."""
    return DeductionLine.objects.filter(
        employee=OuterRef("employee"), pay_date=OuterRef("pay_date"), check_id=OuterRef("check_id")
    )


def is_superseded() -> Exists:
    """Whether a later run that has posted holds the outer line's paycheck."""
    return Exists(same_paycheck().filter(batch__gt=OuterRef("batch"), batch__state=State.POSTED, status__in=ROUTED))


def shared_people(batch: Batch, among: QuerySet[Batch]) -> set[int]:
    """The people with a paycheck that is both in this run and in one of those."""
    others, own = _paying_with(batch, among), DeductionLine.objects.filter(batch=batch)
    if not others:
        return set()
    shared = own.filter(Exists(same_paycheck().filter(batch__in=others)))
    return set(shared.order_by().values_list("employee", flat=True).distinct())


def taken_back(batch: Batch) -> QuerySet[DeductionLine]:
    """The lines of posted runs that this run replaces."""
    if not (others := _paying_with(batch, other_runs(batch).filter(state=State.POSTED, pk__lt=batch.pk))):
        return DeductionLine.objects.none()
    own = DeductionLine.objects.filter(batch=batch, status__in=ROUTED, notes__contains="replaces_earlier")
    people = own.order_by().values("employee")
    held = DeductionLine.objects.filter(employee__in=people, batch__in=others, status__in=ROUTED)
    between = same_paycheck().filter(batch__in=others, batch__gt=OuterRef("batch"), status__in=ROUTED)
    return held.filter(Exists(same_paycheck().filter(batch=batch, status__in=ROUTED))).exclude(Exists(between))
