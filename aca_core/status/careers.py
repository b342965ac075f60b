"""Loads what the status rules need, for many people at once."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import fields
from datetime import date
from functools import cache
from typing import Any

from aca_core.dates import add_months, month_end
from aca_core.hours import credit, months
from aca_core.hours.rules.monthly import threshold_for
from aca_core.hours.rules.service import Service, combined
from aca_core.law import current
from aca_core.status import groups, job_changes, meter
from aca_core.status.models import Commitment, JobChange
from aca_core.status.rules import policy
from aca_core.status.rules.deciding import Decider
from aca_core.status.rules.status import Career, Move, Period, Setting
from aca_core.workforce import people
from aca_core.workforce.models import Employer

PERIOD_FIELDS = tuple(field.name for field in fields(Period) if field.name != "committed")
PEOPLE_AT_ONCE = 1000
# A break of 26 weeks can end this many months after a month that it bears on, or begin this many before.
_BREAK_MONTHS = 7


def everyone(employer: Employer, among: Collection[int] | None = None, stage: str = "") -> Iterator[list[int]]:
    """In groups. With a `stage`, going through them shows as progress."""
    ids = months.on_roster(employer).order_by("pk").values_list("pk", flat=True) if among is None else sorted(among)
    return meter.through(stage, list(ids), PEOPLE_AT_ONCE)


def _move(change: JobChange) -> Move:
    unit = "" if change.leaves_union else change.bargaining_unit or None
    return Move(
        change.effective_date,
        change.aca_class or None,
        change.pay_basis or None,
        unit,
        change.work_state or None,
        change.step_down,
    )


class Workforce:
    """One employer as the rules see it now. Keep it for one pass over its people, and no longer."""

    def __init__(self, employer: Employer) -> None:
        self.employer, self.figures, self.group = employer, current.figures(), groups.members(employer)

        @cache
        def threshold(month: date) -> int | None:
            found = threshold_for(month, self.figures)
            return found.full_time if found else None

        measurement = policy.read(employer.measurement)
        covered = credit.months_with_hours(employer.pk)
        self.setting = Setting(measurement, employer.today(), covered, threshold, employer.state, employer.educational)
        looks = [each.stability_months for each in measurement.policies() if each.method == "lookback"]
        self.looks_back = bool(looks)
        # An initial period and its wait, a standard one and its wait, then the stability period.
        self.months_back = 14 + 15 + max(looks) if looks else _BREAK_MONTHS + 7
        self.to_be_committed: list[Mapping[int, Sequence[Period]]] = []  # by employee; taken as committed already
        self.open_rows: Mapping[int, Counter[date | None]] | None = None  # everyone's, if they were read at one moment

    @property
    def basis(self) -> list[Any]:
        """What every person's status rests on, besides their own records."""
        employer, law = self.employer, self.figures.values
        return [
            employer.measurement,
            employer.state,
            employer.educational,
            law,
            self.setting.today,
            *sorted(self.setting.covered),
        ]

    def deciders(self, ids: Sequence[int], first: date, last: date) -> Iterator[tuple[int, Decider, list[Service]]]:
        """For the months from `first` to `last`. Each comes with the person's hours here, then at other members."""
        since, until = add_months(first, -self.months_back), add_months(last, _BREAK_MONTHS)
        elsewhere = groups.fellows(self.group, ids)
        periods = people.periods_of([*ids, *(other for found in elsewhere.values() for other, _ in found)])
        service = credit.service_of(self.employer, periods, ids, since, until, self.figures)
        for member in self.group:
            if theirs := [other for found in elsewhere.values() for other, at in found if at == member.pk]:
                service.update(credit.service_of(member, periods, theirs, since, until, self.figures))
        leave = credit.special_leave(self.employer.pk, ids, since, month_end(until))
        moves = {pk: [_move(change) for change in own] for pk, own in job_changes.of(ids).items()}
        committed: dict[int, list[Period]] = defaultdict(list)
        month_before = add_months(first, -1)
        fixed = Commitment.objects.filter(employee__in=people.among(ids), stable_to__gte=month_before).order_by("pk")
        for pk, *values in fixed.values_list("employee", *PERIOD_FIELDS):
            committed[pk].append(Period(*values, committed=True))  # type: ignore[misc]
        for pk in ids:
            for drafted in self.to_be_committed:
                committed[pk] += [period for period in drafted.get(pk, ()) if period.stable_to >= month_before]
            shares = [service[pk], *(service[other] for other, _ in elsewhere.get(pk, ()))]
            hours = combined(shares) if len(shares) > 1 else shares[0]
            career = Career(periods[pk], hours, leave.get(pk, ()), moves.get(pk, ()), committed.get(pk, ()))
            yield pk, Decider(career, self.setting), shares
