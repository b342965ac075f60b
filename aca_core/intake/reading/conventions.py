"""Settles, from all of a file's cells, whether its dates are day-first and its decimals use a comma."""

from collections import Counter
from collections.abc import Sequence

import orjson
import polars as pl

from aca_core.intake.reading import plain
from aca_core.intake.reading.columns import Holds, Schema
from aca_core.intake.reading.grids import tally, tidied
from aca_core.intake.reading.limits import Unclear
from aca_core.intake.reading.mapping import Mapping
from aca_core.intake.reading.moments import open_order
from aca_core.intake.reading.numbers import decimal_mark
from aca_core.intake.reading.records import Record

# A minority above one in five is a second convention, not a few typing mistakes.
_TYPOS_AT_MOST = 5
_TO_THE_CENT = r"^[0-9]{1,12}\.[0-9]{1,2}$"
Order = tuple[int, int, str]


class Evidence:
    def __init__(self, mapping: Mapping, schema: Schema) -> None:
        self.mapping = mapping
        self._dates = {column.name for column in schema.columns if column.holds in (Holds.DATE, Holds.CLOCK)}
        self._numbers = {column.name for column in schema.columns if column.holds in (Holds.DURATION, Holds.NUMBER)}
        self._orders: Counter[Order] = Counter()
        self._marks: Counter[str] = Counter()
        self._examples: dict[object, str] = {}
        self.shows_order = mapping.day_first is not None  # whether the order of dates is known, and not assumed
        for name, text in mapping.constants.items():
            self._weigh(name, pl.Series([text]), pl.Series([mapping.header_line]))

    def add(self, records: Sequence[Record]) -> None:
        self.add_frame(plain.frame_of(records))

    def add_frame(self, records: pl.DataFrame) -> None:
        for name, index in self.mapping.columns.items():
            if name in self._dates or name in self._numbers:
                self._weigh(name, tidied(records["cells"], index), records["line"])
        carrying = records.filter(pl.col("carried") != "")
        carried = list(map(orjson.loads, carrying["carried"]))
        for name in sorted(set().union(*carried)):
            self._weigh(name, pl.Series([each.get(name, "") for each in carried]), carrying["line"])

    def _weigh(self, name: str, texts: pl.Series, lines: pl.Series) -> None:
        """Texts that must read alike are weighed together, so that there are few to read."""
        if name in self._dates:
            may_be_open = ~texts.str.contains("^(?:[0-9]{4}|$)")
            texts, lines = texts.filter(may_be_open), lines.filter(may_be_open)
            starts = texts.str.head(12).zip_with(texts.str.contains("^[0-9]"), texts)
            for start, count, text, line in tally(starts, texts, lines):
                if order := open_order(start):
                    self._orders[order] += count
                    self._example(order, text, line)
        elif name in self._numbers:
            alike = pl.select(pl.when(texts.str.contains(_TO_THE_CENT)).then(pl.lit("1.00")).otherwise(texts))
            for number, count, text, line in tally(alike.to_series(), texts, lines):
                if mark := decimal_mark(number):
                    self._marks[mark] += count
                    self._example(mark, text, line)

    def _example(self, of: object, text: str, line: int) -> None:
        self._examples.setdefault(of, f"“{text[:60]}” on line {line}")

    def settle(self, usual_order: bool | None = None) -> None:
        """Fills in what the mapping leaves open, or raises Unclear. `usual_order` is what the source has shown."""
        if self.mapping.decimal_comma is None:
            self.mapping.decimal_comma = self._decimal_comma()
        if self.mapping.day_first is None:
            self.mapping.day_first = self._day_first(usual_order)

    def _decimal_comma(self) -> bool:
        points, commas = self._marks["."], self._marks[","]
        if min(points, commas) * _TYPOS_AT_MOST > points + commas:
            raise Unclear(f"Numbers are written in two ways: {self._examples['.']} and {self._examples[',']}.")
        if not points and not commas and self._marks["?"] and "semicolons" in self.mapping.description:
            raise Unclear(f"The mark in {self._examples['?']} could be a decimal or a thousands mark.")
        return commas > points

    def _day_first(self, usual: bool | None) -> bool:
        day_first = [order for order in self._orders if 31 >= order[0] > 12 >= order[1]]
        month_first = [order for order in self._orders if 31 >= order[1] > 12 >= order[0]]
        either = [order for order in self._orders if max(order[:2]) <= 12 and order[0] != order[1]]
        days, months = (sum(self._orders[order] for order in side) for side in (day_first, month_first))
        if min(days, months) * _TYPOS_AT_MOST > days + months:
            first, second = self._examples[day_first[0]], self._examples[month_first[0]]
            raise Unclear(f"Dates are written in two ways: {first} has the day first, and {second} the month.")
        if days > months and len(day_first) == 1 and len(either) > 2 and _one_month(either, 0) and not usual:
            odd = self._examples[day_first[0]]
            raise Unclear(f"Only {odd} has the day first. It may be a mistake, or every date may be day-first.")
        self.shows_order = bool(days or months)
        if days or months or not either:
            return days > months
        example = self._examples[either[0]]
        if usual is not None:
            first = "day" if usual else "month"
            self.mapping.assumptions.append(
                f"Dates such as {example} are read {first} first, as this source writes them."
            )
            return usual
        if either[0][2] == "." or self.mapping.decimal_comma or (len(either) > 3 and _reads_as_a_run(either)):
            raise Unclear(f"Nothing shows whether {example} has the day or the month first.")
        self.mapping.assumptions.append(f"Dates such as {example} are read month first. Nothing shows otherwise.")
        return False


def _one_month(orders: list[Order], position: int) -> bool:
    return len({order[position] for order in orders}) == 1


def _reads_as_a_run(orders: list[Order]) -> bool:
    """03/04, 05/04, 06/04 are days of April more plausibly than the 4th of each month. The 1st is ordinary."""
    return _one_month(orders, 1) and orders[0][1] != 1
