"""What the status rules are given, and what they answer."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

from aca_core import dates, exact
from aca_core.hours.rules.service import Service
from aca_core.status.rules.policy import Measurement
from aca_core.workforce.terms import Terms

MONTHLY, WEEKLY_RULE, STANDARD, INITIAL = "monthly", "weekly_rule", "standard", "initial"
NEW_HIRE, STEP_DOWN, TRANSFER = "new_hire", "step_down", "transfer"
MEASURING, INCOMPLETE = "measuring", "incomplete"

spoken = cache(dates.spoken)  # Most people's explanations name the same few days.


def shown(time: int) -> str:
    """As `exact.hours`, with thousands marked. It is several times quicker, and every explanation needs it."""
    whole, cents = divmod(time * 100 // exact.HOUR, 100)
    return f"{whole:,}.{cents:02}" if cents else f"{whole:,}"


@dataclass(frozen=True, slots=True)
class Setting:
    """What is true of the employer."""

    measurement: Measurement
    today: date
    covered: Collection[date]  # the months in which it has posted hours
    threshold: Callable[[date], int | None]  # the time that makes a month full-time
    state: str = ""
    educational: bool = False


@dataclass(frozen=True, slots=True)
class Move:
    """A change of job. A value that is None stays as it was."""

    effective: date
    aca_class: str | None = None
    pay_basis: str | None = None
    bargaining_unit: str | None = None
    state: str | None = None
    step_down: bool = False


@dataclass(frozen=True, slots=True)
class Period:
    """A measurement period, its result, and the stability period that the result holds for."""

    kind: str
    first: date
    last: date
    months: int
    stable_from: date
    stable_to: date
    time: int
    credit: int  # for special unpaid leave and educational breaks
    needed: int
    full_time: bool | None
    why: str
    committed: bool = False

    def holds_in(self, month: date) -> bool:
        return self.stable_from <= month <= self.stable_to


@dataclass(frozen=True, slots=True)
class Career:
    """All that is known of one person."""

    periods: Sequence[Terms]
    service: Service
    leave: Collection[date] = ()
    moves: Sequence[Move] = ()
    committed: Sequence[Period] = ()


@dataclass(frozen=True, slots=True)
class NonAssessment:
    """A limited non-assessment period (26 CFR 54.4980H-1(a)(26)), by the calendar alone.

    Its relief holds only if coverage is offered by `offer_due`, where there is one.
    """

    number: int  # its place in the paragraph's list
    first: date
    last: date
    offer_due: date | None
    citation: str


@dataclass(frozen=True, slots=True)
class Finding:
    full_time: bool | None
    basis: str
    why: str
    citation: str
    periods: tuple[Period, ...] = ()  # every result that bears on the month, the deciding one first


@dataclass(frozen=True, slots=True)
class MonthStatus:
    month: date
    full_time: bool | None
    basis: str
    why: str
    citation: str
    time: int
    eligible_from: date | None = None
    non_assessment: tuple[NonAssessment, ...] = ()
    periods: tuple[Period, ...] = ()
    changed: bool = False  # from the stability period before
    open_rows: int = 0
    caveat: str = ""
    elsewhere: bool = False  # another member of the group has more of the month's hours

    @property
    def is_incomplete(self) -> bool:
        return self.basis == INCOMPLETE

    @property
    def is_measuring(self) -> bool:
        return self.basis == MEASURING
