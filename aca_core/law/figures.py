"""Legal figures: dated, cited and graded values, loaded from `data/`."""

import tomllib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache, cached_property
from pathlib import Path

GRADES = ("primary", "secondary", "unverified")


@dataclass(frozen=True, slots=True)
class Figure:
    name: str
    place: str  # a state's code, `NY/region`, or empty for federal law
    start: date
    end: date | None  # None for a rule that stands until it is amended
    value: str
    citation: str
    grade: str
    source: str = ""
    note: str = ""

    @property
    def number(self) -> Decimal:
        return Decimal(self.value)

    @property
    def cited(self) -> str:
        return f"{self.citation} [{self.grade}]"

    def covers(self, day: date) -> bool:
        return self.start <= day and (self.end is None or day <= self.end)


@dataclass(frozen=True, slots=True)
class Topic:
    """What the figures of one name mean."""

    name: str
    title: str
    unit: str


class Figures:
    """A set of figures. Where two cover one date, the one given later governs."""

    def __init__(self, figures: Iterable[Figure]) -> None:
        self._series: dict[tuple[str, str], list[Figure]] = defaultdict(list)
        for figure in figures:
            self._series[figure.name, figure.place].append(figure)
        self._localities: dict[tuple[str, str], list[str]] = defaultdict(list)
        for name, place in self._series:
            if "/" in place:
                self._localities[name, place[:2]].append(place)

    def __iter__(self) -> Iterator[Figure]:
        return (figure for series in self._series.values() for figure in series)

    @cached_property
    def values(self) -> list[tuple[str, str, date, date | None, str]]:
        """All that a result can depend on, to tell when one is out of date."""
        return [(each.name, each.place, each.start, each.end, each.value) for each in self]

    def localities(self, name: str, state: str) -> list[str]:
        """The places within a state that have figures of their own, such as `OR/nonurban`."""
        return self._localities.get((name, state), [])

    def on(self, name: str, day: date, place: str = "") -> Figure | None:
        """The figure in force on `day`. A date that none covers gives None, never an earlier value."""
        return next((found for found in reversed(self._series.get((name, place), ())) if found.covers(day)), None)


@cache
def _data() -> tuple[dict[str, Topic], Figures]:
    topics, figures = {}, []
    for path in sorted((Path(__file__).parent / "data").glob("*.toml")):
        for name, topic in tomllib.loads(path.read_text(encoding="utf-8")).items():
            topics[name] = Topic(name, topic["title"], topic["unit"])
            defaults = {"name": name, "place": "", "end": None, **topic.get("each", {})}
            figures += [Figure(**{**defaults, **value}) for value in topic["values"]]
    return topics, Figures(figures)


def topics() -> dict[str, Topic]:
    return _data()[0]


def shipped() -> Figures:
    return _data()[1]
