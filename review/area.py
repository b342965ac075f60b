"""An area is one subject's share of the shared screens. Each module in `review/areas/` holds one, as `AREA`."""

import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from django.urls import URLPattern, URLResolver

from aca_core.workforce.models import Employee, Employer
from review.accounts.models import User

if TYPE_CHECKING:
    from review.demo.loading import Demo


class MenuEntry(NamedTuple):
    label: str
    route: str  # under `Lookback` it takes no argument, and elsewhere the employer's code
    needs: str = "read"


class Panel(NamedTuple):
    template: str  # it sees `context` as `panel`
    context: Mapping[str, Any]


class Deadline(NamedTuple):
    day: date
    what: str
    url: str


class Found(NamedTuple):
    heading: str
    title: str
    detail: str
    url: str


@dataclass(frozen=True)
class Area:
    screens: Sequence[URLPattern | URLResolver] = ()
    routes: Sequence[URLPattern | URLResolver] = ()  # under /api/v1/
    menu: Mapping[str, Sequence[MenuEntry | str]] = field(default_factory=dict)  # by section; a text names a queue
    settings: Mapping[str, tuple[str, list[str]]] = field(default_factory=dict)  # a title, and the employer's fields
    did: Mapping[str, str] = field(default_factory=dict)  # each ledger action, as history says it
    words: Mapping[str, str] = field(default_factory=dict)  # codes that do not read well capitalised
    tones: Mapping[str, str] = field(default_factory=dict)  # `good`, `warn`, `bad` or `info`, by state
    employee_panels: Sequence[Callable[[User, Employee, int], Panel | None]] = ()  # for one year
    home_panels: Sequence[Callable[[User, Employer], Panel | None]] = ()
    deadlines: Callable[[Employer], list[Deadline]] | None = None
    search: Callable[[User, str], list[Found]] | None = None
    demo_settings: Mapping[str, Any] = field(default_factory=dict)  # fields of the demo's employer
    demo: Callable[["Demo"], None] | None = None  # runs once the hours are in, at every start
    demo_hours: Callable[["Demo"], None] | None = None  # more hours, which are in before any area's `demo` runs


@cache
def areas() -> list[Area]:
    modules = pkgutil.iter_modules([str(Path(__file__).with_name("areas"))])
    return [import_module(f"review.areas.{module.name}").AREA for module in modules]


@cache
def merged(table: str) -> dict[str, Any]:
    """One of the areas' mappings, such as `words`, from all of them."""
    return {key: value for area in areas() for key, value in getattr(area, table).items()}


def deadlines_of(employer: Employer) -> list[Deadline]:
    """The soonest first."""
    return sorted(each for area in areas() if area.deadlines for each in area.deadlines(employer))
