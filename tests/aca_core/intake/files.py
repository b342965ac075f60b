"""Reads a file as the pipeline does, but with no database, so that many can be tried."""

import io
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch
from zoneinfo import ZoneInfo

import openpyxl

from aca_core import exact
from aca_core.hours.rules.entry import TimeEntry
from aca_core.hours.rules.pay_codes import COUNTED, SHIPPED, code_form
from aca_core.hours.rules.reading import TimeReader
from aca_core.hours.rules.timesheet import judge_person
from aca_core.intake.kinds import KINDS
from aca_core.intake.outcomes import CellReader, Problem
from aca_core.intake.reading import plain
from aca_core.intake.reading.conventions import Evidence
from aca_core.intake.reading.limits import Unclear
from aca_core.intake.reading.mapping import Mapping
from aca_core.intake.reading.recognition import recognise
from aca_core.intake.reading.records import RecordFinder
from aca_core.intake.reading.tables import checked_blocks, checked_frames, open_tables
from aca_core.workforce.directory import Mention

ZONE = ZoneInfo("America/New_York")


@dataclass
class Read:
    mapping: Mapping
    rows: list
    lines: list
    skipped: list

    def entries(self):
        mapping = self.mapping
        cells = CellReader(KINDS["time"].schema, mapping.day_first, mapping.decimal_comma)
        for line, values in zip(self.lines, self.rows, strict=True):
            code = code_form(values.get("pay_code", ""))
            entry = TimeEntry(pay_code=code, category=SHIPPED.get(code, ""), line=line, cells=[str(line)])
            try:
                TimeReader(cells, ZONE, ZONE, mapping.twelve_hour).read(values, entry)
            except Problem as problem:
                entry.quarantine(problem)
            yield Mention.of(values).key, entry, values

    def hours(self):
        """Each person's counted time as `8:30`, and under `?` whatever would be quarantined."""
        people, asked = defaultdict(list), []
        for key, entry, values in self.entries():
            if values.get("withdrawn_as") or values.get("only_scheduled"):
                continue
            if entry.problem or not entry.category or not key:
                asked.append(entry.problem.reason if entry.problem else entry.pay_code if key else "nobody")
            elif entry.category in COUNTED and (entry.time or entry.punched_at):
                people[key].append(entry)
        for entries in people.values():
            judge_person(1, 1, entries, [], ZONE, ZONE)
            asked += [entry.problem.reason for entry in entries if entry.problem]
        totals = {key: sum(each.time for each in own if each.status == "accepted") for key, own in people.items()}
        return {key: exact.clock(time).removesuffix(":00") for key, time in totals.items()} | (
            {"?": asked} if asked else {}
        )


def read(content, kind="time", **constants):
    """Raises Unreadable, or Unclear where a person would be asked. `constants` are what they would then give."""
    schema = KINDS[kind].schema
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "file"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        found = recognise(open_tables(path), schema)
        if found.doubts and not constants:
            raise Unclear(" ".join(found.doubts))
        mapping = found.mapping
        mapping.constants |= constants
        finder, evidence = RecordFinder(mapping, schema), Evidence(mapping, schema)
        records = [record for some in finder.records(checked_blocks(found.table)) for record in some]
        _holds_frames_to(records, finder, found.table)
    evidence.add(records)
    evidence.settle()
    rows = [mapping.values(record.cells) | record.carried for record in records]
    return Read(mapping, rows, [record.line for record in records], finder.skipped.lines)


def _holds_frames_to(records, finder, table):
    """The pipeline takes plain lines all at once. It must find what is found line by line."""
    quick = RecordFinder(finder.mapping, finder.schema)
    with patch.object(plain, "WORTH_IT", 0):
        found = [
            each for frame in plain.record_frames(quick, checked_frames(table)) for each in plain.records_in(frame)
        ]
    assert (sorted(found, key=lambda record: record[:2]), quick.skipped) == (
        sorted(records, key=lambda record: record[:2]),
        finder.skipped,
    )


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "Hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()
