"""Whether a new figure makes sense, and which figures are about to run out."""

import re
from dataclasses import dataclass, replace
from datetime import date, timedelta

from aca_core.dates import DAY
from aca_core.errors import Invalid
from aca_core.law import formulas, tiers
from aca_core.law.figures import GRADES, Figure, Figures, shipped, topics
from aca_core.law.states import state_code

WARN_AHEAD = timedelta(days=90)
WARN_AFTER = timedelta(days=365)
TIERS = (tiers.FEDERAL, tiers.STATE_REPORTING, tiers.STATE_THRESHOLD)
_NUMBER = re.compile(r"\d{1,12}(?:\.\d{1,6})?", re.ASCII)


def checked(figure: Figure) -> Figure:
    """The figure in its standard spelling. Raises Invalid."""
    if figure.name not in topics():
        raise Invalid(f"There is no figure called “{figure.name}”.")
    if figure.grade not in GRADES:
        raise Invalid(f"The grade is one of {', '.join(GRADES)}.")
    if not figure.citation.strip():
        raise Invalid("Cite the law, or the notice that gives the figure.")
    if figure.end and figure.end < figure.start:
        raise Invalid("The figure ends before it starts.")
    if not 1990 <= figure.start.year <= (figure.end or figure.start).year <= 2200:
        raise Invalid("Its dates must be between 1990 and 2200.")
    return replace(figure, place=_place(figure), value=_value(figure.name, figure.value.strip()))


def _place(figure: Figure) -> str:
    state, _, region = (part.strip() for part in figure.place.partition("/"))
    places = {each.place for each in shipped() if each.name == figure.name}
    if not state and not region:
        if places and "" not in places:
            raise Invalid("This figure belongs to a state. Name one.")
        return ""
    if places == {""} and not figure.name.startswith("state_"):
        raise Invalid("This figure is federal, so it takes no place.")
    if (code := state_code(state)) is None:
        raise Invalid(f"“{figure.place}” is not a state, or a state and a locality such as NY/Albany.")
    place = f"{code}/{region}" if region else code
    return next((known for known in places if known.casefold() == place.casefold()), place)


def _value(name: str, text: str) -> str:
    unit = topics()[name].unit
    known = sorted({each.value for each in shipped() if each.name == name})
    try:
        if unit == "formula":
            formulas.parsed(text)
        elif unit == "date":
            return date.fromisoformat(text).isoformat()
        elif unit == "tier" or not all(map(_NUMBER.fullmatch, known)):
            if text not in (choices := TIERS if unit == "tier" else known):
                raise ValueError(f"is not one of {', '.join(choices)}")
        elif not _NUMBER.fullmatch(text):
            raise ValueError("is not a plain number, such as 16.50")
        elif unit == "percent" and not 0 < Figure(name, "", date.min, None, text, "", "").number <= 100:
            raise ValueError("is not a percentage")
    except ValueError as error:
        fault = "is not a date, such as 2027-03-31" if unit == "date" else error
        raise Invalid(f"“{text[:80]}” {fault}.") from None
    return text


@dataclass(frozen=True)
class Expiry:
    name: str
    place: str
    last_day: date

    @property
    def title(self) -> str:
        return topics()[self.name].title + (f", {self.place}" if self.place else "")


def running_out(figures: Figures, today: date) -> list[Expiry]:
    """Each figure with no successor on the day after it ends, if that is soon or was within the past year."""
    found = {
        Expiry(each.name, each.place, each.end)
        for each in figures
        if each.end and today - WARN_AFTER <= each.end <= today + WARN_AHEAD
        if figures.on(each.name, max(each.end + DAY, today), each.place) is None
    }
    latest = {(each.name, each.place): each for each in sorted(found, key=lambda each: each.last_day)}
    return sorted(latest.values(), key=lambda each: (each.last_day, each.name, each.place))
