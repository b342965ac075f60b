"""What falls due on the first of a month: committing the stability periods that begin, and the 1 February lock.

It is done by a duty soon after midnight, or else just before the employer's next change, so it never depends on a
scheduler. Only the duty can draft it without the employer's lock.
"""

from contextvars import ContextVar
from datetime import date
from typing import Any, NamedTuple

from django.dispatch import receiver

from aca_core.dates import month_of
from aca_core.intake import drafts
from aca_core.intake.states import about_to_change, changing
from aca_core.status import commitments, effects, forecasts, gates, locks, results, upkeep
from aca_core.status.models import Turn
from aca_core.status.plans import Plan
from aca_core.status.rules import policy
from aca_core.status.rules.status import Period
from aca_core.workforce.models import Employer


class _Agenda(NamedTuple):
    turned: date
    month: date
    years_to_check: list[int]
    years_to_lock: list[int]
    horizon: date


def _agenda(employer: Employer) -> _Agenda | None:
    if not locks.month_is_to_turn(employer):
        return None
    drafts.take_back()  # A batch that is about to post must have no part in what fell due before it.
    today, turned = employer.today(), locks.last_turn(employer)
    due = sorted(year for year in locks.years_due(employer) if not results.has_baseline(employer, year))
    years = {*due, *(range(turned.year, today.year + 1) if policy.read(employer.measurement).looks_back else ())}
    return _Agenda(turned, month_of(today), sorted(years), due, forecasts.horizon_of(employer) or date.min)


class _Turning:
    def __init__(self, employer: Employer, agenda: _Agenda) -> None:
        set_up = employer.created_at.astimezone(employer.zone).date()

        def is_ready(period: Period) -> bool:
            """Hours that payroll has yet to send must not fix someone as not full-time."""
            return period.stable_from > set_up and (bool(period.full_time) or period.last <= agenda.horizon)

        self.employer, self.agenda = employer, agenda
        self.trials = [gates.Trial(employer, year) for year in agenda.years_to_check]
        self.due = commitments.Due(employer, agenda.turned, is_ready)
        self.closings = [locks.Closing(employer, year) for year in agenda.years_to_lock]
        self.plan = Plan(employer, *self.trials, self.due, *self.closings)

    def carry_out(self) -> None:
        # Noted first, because the work below takes the lock again and so comes back here.
        Turn.objects.update_or_create(employer=self.employer, defaults={"month": self.agenda.month})
        self.plan.catch_up()
        if gates.first_failures(self.trials, None):
            Turn.objects.filter(employer=self.employer).update(month=self.agenda.turned)
            return
        self.due.commit(None)
        for closing in self.closings:
            closing.close(None)


_drafted: ContextVar[_Turning | None] = ContextVar("turning", default=None)


@receiver(about_to_change)
def _turn_the_month(employer_id: int, **_: Any) -> None:
    employer, drafted = Employer.objects.get(pk=employer_id), _drafted.get()
    if agenda := _agenda(employer):
        is_drafted = drafted and (drafted.employer, drafted.agenda) == (employer, agenda)
        (drafted if drafted and is_drafted else _Turning(employer, agenda)).carry_out()


def turn_months() -> None:
    for employer in Employer.objects.order_by("pk"):
        if agenda := _agenda(employer):
            turning = _Turning(employer, agenda)
            turning.plan.draft()
            token = _drafted.set(turning)
            try:
                with changing(employer.pk):
                    pass  # Taking the lock turns the month.
            finally:
                _drafted.reset(token)


def nightly() -> None:
    turn_months()
    effects.forget_the_decided()
    for pk in Employer.objects.values_list("pk", flat=True):
        with changing(pk):
            upkeep.request(pk, every_forecast=True)
