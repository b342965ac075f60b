"""Says whom each row is about, and on what terms they are employed."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import orjson
import polars as pl

from aca_core import frames
from aca_core.intake.kinds import Kind
from aca_core.intake.models import Batch
from aca_core.intake.outcomes import Problem, SourceRow, malformed, quoted
from aca_core.intake.pieces import IDENTITY
from aca_core.intake.reading import plain
from aca_core.intake.reading.grids import tidied
from aca_core.intake.reading.mapping import Mapping
from aca_core.intake.reading.records import Record
from aca_core.workforce import people
from aca_core.workforce.directory import LONGEST_KEY, Directory, Match, Mention
from aca_core.workforce.terms import Terms

Identity = tuple[str, int | None, str]  # the key, the employee, and what they were matched by


class Identifier:
    def __init__(self, batch: Batch, kind: Kind) -> None:
        self._batch, self._by_id_only = batch, kind.defines_people
        self._adds = kind.defines_people or batch.add_employees
        self._about_people = kind.schema.about_people
        self._directory = Directory(batch.employer_id)
        self._known: dict[Mention, Match] = {}
        self._spellings: dict[tuple[str, ...], frames.Memory] = {}  # by the columns that name people

    def identify(self, rows: Iterable[dict[str, str]]) -> list[tuple[str, Match]]:
        """Each row's key as the file gives it, and the employee that it stands for."""
        if not self._about_people:
            return [("", Match(None)) for _ in rows]
        return self._matches([Mention.of(values) for values in rows])

    def identify_records(self, records: Sequence[Record], mapping: Mapping) -> list[Identity]:
        return self.identify_frame(plain.frame_of(records), mapping).rows()

    def identify_frame(self, records: pl.DataFrame, mapping: Mapping) -> pl.DataFrame:
        """As `identify`, but each way of naming someone is worked out once."""
        if not self._about_people:
            return frames.of_rows([("", None, "")] * records.height, IDENTITY)
        given = tuple(name for name in Mention._fields if name in mapping.columns)
        elsewhere = mapping.ruled.union(
            mapping.constants, *map(orjson.loads, filter(None, records["carried"].unique()))
        )
        if not given or not elsewhere.isdisjoint(Mention._fields):
            each = plain.records_in(records)
            mapped = zip(mapping.values_of_all([record.cells for record in each]), each, strict=True)
            found = self.identify(values | record.carried for values, record in mapped)
            return frames.of_rows([(key, *match) for key, match in found], IDENTITY)
        memory = self._spellings.setdefault(given, frames.Memory(partial(self._identities, given), IDENTITY))
        return memory.of(pl.DataFrame({name: tidied(records["cells"], mapping.columns[name]) for name in given}))

    def _identities(self, given: tuple[str, ...], spellings: list[tuple[str, ...]]) -> list[Identity]:
        if given != ("employee_id",):
            return self._looked_up(given, spellings)
        people = self._directory.by_own_ids([key for (key,) in spellings])
        others = iter(self._looked_up(given, [each for each, pk in zip(spellings, people, strict=True) if not pk]))
        return [(key, pk, "") if pk else next(others) for (key,), pk in zip(spellings, people, strict=True)]

    def _looked_up(self, given: tuple[str, ...], spellings: list[tuple[str, ...]]) -> list[Identity]:
        texts, blank = dict(zip(given, zip(*spellings, strict=True), strict=False)), [""] * len(spellings)
        mentions = list(map(Mention, *(texts.get(name, blank) for name in Mention._fields)))
        return [(mention.key, *match) for mention, match in zip(mentions, self._found(mentions), strict=True)]

    def _matches(self, mentions: list[Mention]) -> list[tuple[str, Match]]:
        fresh = list(set(mentions).difference(self._known))
        self._known.update(zip(fresh, self._found(fresh), strict=True))
        return [(mention.key, self._known[mention]) for mention in mentions]

    def _found(self, mentions: Sequence[Mention]) -> list[Match]:
        find, by_id_only, nobody = self._directory.find, self._by_id_only, Match(None)
        matches = [find(each, by_id_only=by_id_only) for each in mentions]
        if not self._adds or nobody not in matches:
            return matches
        pairs = list(zip(mentions, matches, strict=True))
        self._directory.introduce([each for each, match in pairs if match == nobody], self._batch.uploaded_by)
        return [find(each, by_id_only=by_id_only) if match == nobody else match for each, match in pairs]


def periods_for(batch: Batch, employee_ids: Collection[int]) -> dict[int, list[Terms]]:
    """Employment as this batch's rows are judged: people it may add are employed as early as it needs."""
    periods = people.periods_of(employee_ids)
    if batch.add_employees:
        for pk in employee_ids:
            own = periods[pk]
            if not own or own[0].inferred:
                own[:1] = [replace(own[0], hire_date=date.min) if own else Terms(date.min, inferred=True)]
    return periods


def stranger_problem(row: SourceRow, periods: Sequence[Terms] | None) -> Problem | None:
    """Why the row's person cannot be used, if they cannot. `periods` is None where none are needed."""
    if not row.key:
        return malformed("employee_id", "The row does not say which employee it is about.")
    if len(row.key) > LONGEST_KEY:
        return malformed("employee_id", f"The employee id is longer than {LONGEST_KEY} characters.")
    if row.matched_by == "other_name":
        name = quoted(Mention.of(row.values).full_name)
        return malformed("employee_id", f"On the roster, {quoted(row.key)} is not {name}. Correct the id or the name.")
    if row.employee_id is not None and (periods is None or periods):
        return None
    field = next((name for name in Mention._fields if row.values.get(name)), "")
    fault = "could be more than one person on the roster" if row.matched_by == "ambiguous" else "is not on the roster"
    return Problem("unknown_employee", f"{quoted(row.key)} {fault}.", field, row.key)
