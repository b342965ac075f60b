"""An employer's measurement policy: the method and periods for each category of employee, over time."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, ConfigDict, Field, StrictBool, StrictInt, TypeAdapter, ValidationError, with_config

from aca_core.errors import Invalid
from aca_core.law.states import STATES

T = TypeVar("T")
CFR = "26 CFR 54.4980H"
CATEGORY_TRAITS = ("pay_basis", "union", "bargaining_unit", "state")
_exactly = with_config(ConfigDict(extra="forbid"))


def _day_of_every_year(text: str) -> str:
    try:
        date.fromisoformat(f"2001-{text}" if re.fullmatch(r"\d\d-\d\d", text) else "")
    except ValueError:
        raise ValueError("write a month and day that every year has, such as 10-15") from None
    return text


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


MonthDay = Annotated[str, AfterValidator(_day_of_every_year)]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
Edge = Literal["include_first", "include_last"]  # the week or pay period that holds the first day, or the last


@dataclass(frozen=True, slots=True)
class Job:
    """What is true of someone's position on one day."""

    aca_class: str
    pay_basis: str
    bargaining_unit: str
    state: str


@_exactly
@dataclass(frozen=True, slots=True)
class Policy:
    method: Literal["monthly", "lookback"] = "monthly"
    weekly_rule: Edge | None = None
    week_starts: Weekday = "sunday"
    rule_of_parity: StrictBool = False
    standard_start: MonthDay = "10-15"
    measurement_months: StrictInt = 12
    stability_start: MonthDay = "01-01"
    stability_months: StrictInt = 12
    initial_months: StrictInt = 12
    initial_begins: Literal["start_date", "first_of_next_month"] = "start_date"
    initial_admin_months: Annotated[StrictInt, Field(ge=0, le=12)] = 1
    # A year in which a period began on `standard_start`. It matters only if periods do not divide a year.
    first_year: Annotated[StrictInt, Field(ge=2000, le=2100)] = 2014
    payroll_rule: Edge | None = None
    pay_frequency: Literal["weekly", "biweekly", "semimonthly", "monthly"] | None = None
    pay_period_start: date | None = None  # the first day of any one pay period


@_exactly
@dataclass(frozen=True, slots=True)
class Traits:
    """26 CFR 54.4980H-3(d)(1)(v): the only things that a policy may differ by, beside the group member."""

    pay_basis: Literal["hourly", "salaried"] | None = None
    union: StrictBool | None = None
    bargaining_unit: str | None = None
    state: str | None = None

    def fit(self, job: Job) -> bool:
        return (
            self.pay_basis in (None, job.pay_basis)
            and self.union in (None, bool(job.bargaining_unit))
            and (self.bargaining_unit is None or _plain(self.bargaining_unit) == _plain(job.bargaining_unit))
            and self.state in (None, job.state)
        )

    def __str__(self) -> str:
        union = {None: "", True: "union", False: "non-union"}[self.union]
        text = " ".join(filter(None, (self.pay_basis, union, "employees")))
        text += f" under {self.bargaining_unit}" if self.bargaining_unit else ""
        text += f" in {STATES[self.state]}" if self.state else ""
        return text[0].upper() + text[1:]


@dataclass(frozen=True, slots=True)
class Measurement:
    default: Policy
    categories: tuple[tuple[Traits, Policy], ...] = ()  # the first that fits governs
    effective: date | None = None
    previous: "Measurement | None" = None  # governs before `effective`

    def on(self, day: date) -> "Measurement":
        return self.previous.on(day) if self.previous and self.effective and day < self.effective else self

    def policy_for(self, job: Job, day: date) -> Policy:
        current = self.on(day)
        return next((policy for traits, policy in current.categories if traits.fit(job)), current.default)

    def change_dates(self) -> list[date]:
        return [*self.previous.change_dates(), self.effective] if self.previous and self.effective else []

    def policies(self) -> list[Policy]:
        earlier = self.previous.policies() if self.previous else []
        return [self.default, *(policy for _, policy in self.categories), *earlier]

    @property
    def looks_back(self) -> bool:
        """For anyone, at any time."""
        return any(policy.method == "lookback" for policy in self.policies())


_POLICY, _TRAITS, _DATE = TypeAdapter(Policy), TypeAdapter(Traits), TypeAdapter(date)


def _typed(adapter: TypeAdapter[T], given: Any, where: str) -> T:
    try:
        return adapter.validate_python(given)
    except ValidationError as error:
        fault = error.errors()[0]
        said = "there is no such field" if fault["type"] == "unexpected_keyword_argument" else fault["msg"]
        place = ".".join([where, *(ascii(str(part))[1:-1] for part in fault["loc"])])
        raise Invalid(f"{place}: {said.removeprefix('Value error, ')}.") from None


def _policy(given: Mapping[str, Any], where: str) -> Policy:
    if "method" not in given:
        raise Invalid(f"{where}.method: say whether it is monthly or lookback.")
    months = given.get("stability_months")
    fitting = {"initial_months": min(months, 12)} if isinstance(months, int) else {}
    return _typed(_POLICY, {**fitting, **given}, where)


def _category(given: Any, where: str) -> tuple[Traits, Policy]:
    if not isinstance(given, dict) or not isinstance(given.get("when"), dict) or not given["when"]:
        raise Invalid(f"{where}.when: say whom the category is for, by {', '.join(CATEGORY_TRAITS)}.")
    if other := sorted(set(given["when"]) - set(CATEGORY_TRAITS)):
        raise Invalid(
            f"A policy may not differ by {ascii(other[0])[1:-1]}. It may differ only between salaried and hourly "
            f"employees, union and non-union, bargaining agreements, and states ({CFR}-3(d)(1)(v) and (e))."
        )
    traits = _typed(_TRAITS, given["when"], f"{where}.when")
    if traits.state is not None and traits.state not in STATES:
        raise Invalid(f"{where}.when.state: give a state's two-letter code.")
    return traits, _policy({name: value for name, value in given.items() if name != "when"}, where)


def read(given: Any, where: str = "measurement") -> Measurement:
    """Raises Invalid if it is not well formed. Whether it is lawful is for `limits`."""
    if not isinstance(given, dict):
        raise Invalid(f'{where}: give an object, such as {{"method": "monthly"}}.')
    own = dict(given)
    categories, effective, previous = own.pop("categories", []), own.pop("effective", None), own.pop("previous", None)
    if not isinstance(categories, list):
        raise Invalid(f"{where}.categories: give a list.")
    if (effective is None) != (previous is None):
        raise Invalid(f"{where}: give `effective` and `previous` together, or neither.")
    measurement = Measurement(
        _policy(own, where),
        tuple(_category(each, f"{where}.categories.{number}") for number, each in enumerate(categories)),
        None if effective is None else _typed(_DATE, effective, f"{where}.effective"),
        None if previous is None else read(previous, f"{where}.previous"),
    )
    dates = measurement.change_dates()
    if dates != sorted(set(dates)) or any(day.day != 1 or not 2010 <= day.year <= 2100 for day in dates):
        raise Invalid(f"{where}.effective: give the first day of a month, later than that of the policy before it.")
    return measurement
