"""A row on its way to be judged, and what comes of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from aca_core.intake.reading import moments, numbers
from aca_core.intake.reading.columns import Schema, header_form
from aca_core.law.states import state_code

T = TypeVar("T")


@dataclass(slots=True)
class SourceRow:
    line: int
    part: int
    cells: list[str]
    carried: dict[str, str]
    key: str
    employee_id: int | None
    matched_by: str
    values: dict[str, str]
    today: date  # the day it was uploaded or corrected, so that a retry gives the same answer
    fix: dict[str, str] | None = None
    directive: str = ""
    decision_id: int | None = None


@dataclass(slots=True)
class Outcome:
    row: SourceRow
    status: str
    facts: tuple[Any, ...]  # the kind's own columns
    essence: Any = None  # the facts that belong in the manifest: no ids, line numbers or processing times
    reason: str = ""
    cause: str = ""  # what rows with one reason are grouped by, such as the unknown code
    field: str = ""
    message: str = ""
    notes: tuple[str, ...] = ()


class Problem(Exception):
    """Why a row is quarantined."""

    def __init__(self, reason: str, message: str, field: str = "", cause: str = "") -> None:
        super().__init__(message)
        self.reason, self.message, self.field, self.cause = reason, message, field, cause

    def outcome(self, row: SourceRow, facts: tuple[Any, ...]) -> Outcome:
        self.__traceback__ = self.__context__ = None  # They would keep the whole chunk in memory.
        return Outcome(row, "quarantined", facts, None, self.reason, self.cause, self.field, self.message)


def malformed(field: str, message: str) -> Problem:
    return Problem("malformed", message, field, field)


def quoted(text: str) -> str:
    return f"“{text[:60]}{'…' if len(text) > 60 else ''}”"


@dataclass(frozen=True, slots=True)
class CellReader:
    """Reads values in one file's conventions. A blank gives None, and anything unreadable raises Problem."""

    schema: Schema
    day_first: bool = False
    decimal_comma: bool = False

    def read(self, values: Mapping[str, str], name: str, reader: Callable[..., T], *options: Any) -> T | None:
        text = values.get(name)
        if not text:
            return None
        try:
            return reader(text, *options)
        except ValueError as error:
            raise malformed(name, f"{quoted(text)} {error}.") from None

    def need(self, value: T | None, name: str) -> T:
        if value is None or value == "":
            raise malformed(name, f"{self.schema.by_name[name].label} is blank.")
        return value

    def day(self, values: Mapping[str, str], name: str) -> date | None:
        return self.read(values, name, moments.read_date, self.day_first)

    def money(self, values: Mapping[str, str], name: str, places: int = 2, signed: bool = False) -> Decimal | None:
        amount = self.read(values, name, numbers.read_money, self.decimal_comma, places)
        if amount is not None and amount < 0 and not signed:
            raise malformed(name, f"{quoted(values[name])} may not be negative.")
        return amount

    def flag(self, values: Mapping[str, str], name: str) -> bool | None:
        return self.read(values, name, numbers.read_flag)

    def state(self, values: Mapping[str, str], name: str) -> str | None:
        return self.read(values, name, _read_state)

    def choice(self, values: Mapping[str, str], name: str, spellings: Mapping[str, str]) -> str | None:
        return self.read(values, name, _read_choice, spellings)


def spellings(**choices: str) -> dict[str, str]:
    """Each choice under its own name and the other ways it is written, which are separated by commas."""
    return {_form(text): choice for choice, others in choices.items() for text in (choice, *others.split(",")) if text}


def _form(text: str) -> str:
    """Nothing is left of `S`, of `?` or of another script in a header's form, and they must not be taken alike."""
    return header_form(text) or "".join(filter(str.isalnum, text.casefold()))


def _read_choice(text: str, known: Mapping[str, str]) -> str:
    if _form(text) not in known:
        raise ValueError(f"is not one of {', '.join(dict.fromkeys(known.values()))}")
    return known[_form(text)]


def _read_state(text: str) -> str:
    code = state_code(text)
    if code is None:
        raise ValueError("is not one of the fifty states or DC")
    return code
