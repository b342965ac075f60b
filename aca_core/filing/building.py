"""Freezes a year's forms, and writes the files that AIR takes."""

import io
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from hashlib import sha256
from typing import NamedTuple

from django.utils import timezone

from aca_core import bulk
from aca_core.coverage import results
from aca_core.coverage.models import Tally
from aca_core.filing import archive, drafting, materials, readiness, schemas
from aca_core.filing.models import STATEMENT, TRANSMITTAL, Filing, FrozenForm, Transmission
from aca_core.filing.on_file import HeldForm, OnFile, on_file
from aca_core.filing.readiness import Note
from aca_core.filing.rules import air, business
from aca_core.filing.rules.forms import Filer, Transmittal
from aca_core.intake import originals
from aca_core.ledger.hashing import digest
from aca_core.status import gates, large_employer, meter


class _Form(NamedTuple):
    employee_id: int
    content: str
    corrects: HeldForm | None


@dataclass
class _Load:
    """Forms of one kind, which go in as many files as they need."""

    type: str
    forms: list[_Form]
    replaces: str = ""
    is_authoritative: bool = False
    corrects: tuple[str, Filer] | None = None


def group_tallies(filing: Filing) -> tuple[Tally, list[Tally]]:
    group = [results.up_to_date(member, filing.year) for member in large_employer.members(filing.employer)]
    return next(tally for tally in group if tally.employer_id == filing.employer_id), group


def build(filing: Filing) -> None:
    """Leaves the filing ready or blocked, and unsaved. Call inside a ledger transaction.

    It needs no lock on the employer. The digests of its codes and names are taken before the forms are read, so a
    change meanwhile that alters a form leaves the filing out of date, and it cannot be finalised.
    """
    employer, year = filing.employer, filing.year
    # The gates come first: they may lift a stop, and take the employer's lock, which nobody takes after a tally's.
    failing_since = gates.watch(employer, year)
    failures = gates.failures(employer, year)
    results.hold(employer)
    tally, group = group_tallies(filing)
    filing.results, filing.identities = tally.digest, drafting.identities(tally)
    notes = [Note(f"A gate failed: {failure}", "gates") for failure in failures or failing_since()]
    held = on_file(employer, year)
    notes += [
        Note(
            f"Record the IRS's answer to filing {earlier.pk} first, so that no form is filed twice.",
            "filing",
            earlier.pk,
        )
        for earlier in held.unanswered
    ]
    notes += readiness.of_employer(tally, group)
    forms, total_forms = _forms_to_send(tally, held, notes)
    if drafting.identities(tally) != filing.identities:  # Changed back later, it would pass for what the forms hold.
        notes.append(Note("Someone's name, SSN or address changed while the forms were being read. Build it again."))
    transmittal = drafting.transmittal(tally, group, total_forms)
    if not tally.summary["totals"].get("incomplete"):
        findings = business.of_transmittal(transmittal)
        notes += [
            Note(each.message, "settings" * (each.rule == "MANIFEST-026"), employer.code, each.rule, each.blocks)
            for each in findings
        ]
    loads = _loads(forms, transmittal, held)
    if not loads and held.transmittal:
        notes.append(Note("Nothing has changed since the forms were accepted, so there is nothing to correct."))
    filing.frozen = TRANSMITTAL.dump_python(transmittal, mode="json")
    if not any(note.blocks for note in notes):
        notes += _write(filing, transmittal, loads)
    filing.problems = [note._asdict() for note in notes if note.blocks]
    filing.warnings = [note._asdict() for note in notes if not note.blocks]
    filing.state = "blocked" if filing.problems else "ready"
    filing.digest = digest_of(filing)


def _forms_to_send(tally: Tally, held: OnFile, notes: list[Note]) -> tuple[list[_Form], int]:
    """Those that the IRS does not hold as they are now, and how many there are in all. A form cannot be withdrawn."""
    forms, total, people = [], 0, readiness.PeopleNotes()
    owners: dict[str, str] = {}
    step = meter.stepper("forms", tally.summary["totals"].get("forms", 0))
    for pk, key, form in drafting.statements(tally, also=list(held.forms)):
        step()
        total += 1
        findings = list(business.of_statement(drafting.in_the_clear(form), tally.year))
        if form.ssn and owners.setdefault(form.ssn, key) != key:
            findings.append(business.Finding("1095C-010", "Another employee's form has the same SSN.", False))
        for finding in findings:
            name = f"{form.first_name} {form.last_name}".strip()
            people.add(finding, pk, f"{name} ({key})" if name else key)
        content, earlier = STATEMENT.dump_json(form).decode(), held.forms.get(pk)
        if earlier is None or earlier.content != content:
            forms.append(_Form(pk, content, earlier))
    notes += people
    return forms, total


def _as_reported(form: Transmittal) -> Transmittal:
    """Without what only the manifest holds."""
    return replace(form, filer=replace(form.filer, tcc="", software_id=""))


def _loads(forms: list[_Form], transmittal: Transmittal, held: OnFile) -> list[_Load]:
    """AIR keeps originals, corrections and replacements apart, and a corrected Form 1094-C travels alone."""
    unfiled: dict[str, list[_Form]] = defaultdict(list)
    for form in forms:
        if form.corrects is None:
            unfiled[held.rejected.get(form.employee_id, held.rejected_transmittal)].append(form)
    order = sorted(unfiled, key=lambda receipt_id: (receipt_id != held.rejected_transmittal, receipt_id))
    loads = [_Load("R" if receipt_id else "O", unfiled[receipt_id], receipt_id) for receipt_id in order]
    if loads and held.transmittal is None:
        loads[0].is_authoritative = True
    if corrected := [form for form in forms if form.corrects]:
        loads.append(_Load("C", corrected))
    if held.transmittal and _as_reported(held.transmittal[1]) != _as_reported(transmittal):
        loads.append(_Load("C", [], "", True, (held.transmittal[0], held.transmittal[1].filer)))
    return loads


def _record(form: _Form, record_id: int, transmittal: Transmittal) -> bytes:
    now, held = drafting.in_the_clear(STATEMENT.validate_json(form.content)), form.corrects
    corrects = held and (held.unique_id, drafting.in_the_clear(STATEMENT.validate_json(held.content)))
    return air.statement(now, record_id, transmittal.year, transmittal.filer, corrects)


def _files(load: _Load, transmittal: Transmittal, step: Callable[[], None]) -> Iterator[tuple[_Load, bytes]]:
    """Cuts a load at the size limit. Only its first file can be authoritative, or a replacement."""
    while True:
        room = air.SIZE_LIMIT - len(air.CLOSING)
        room -= len(air.opening(transmittal, len(load.forms), load.is_authoritative, load.corrects))
        records: list[bytes] = []
        for form in load.forms:
            record = _record(form, len(records) + 1, transmittal)
            room -= len(record)
            if room < 0 and records:
                break
            records.append(record)
            step()
        count = len(records)
        content = b"".join(
            [air.opening(transmittal, count, load.is_authoritative, load.corrects), *records, air.CLOSING]
        )
        del records
        yield replace(load, forms=load.forms[:count]), content
        if count == len(load.forms):
            return
        load = _Load("C" if load.type == "C" else "O", load.forms[count:])


def _write(filing: Filing, transmittal: Transmittal, loads: list[_Load]) -> list[Note]:
    filing.schemas = material = materials.installed(filing.year, "schemas")
    package = materials.package_of(material) if material else None
    written, now = [], timezone.now()
    step = meter.stepper("files", sum(len(load.forms) for load in loads))
    files = (file for load in loads for file in _files(load, transmittal, step))
    for number, (load, content) in enumerate(files, 1):
        transmission = _transmission(filing, number, load, content, now)
        if package and (fault := _fault_in(transmission, content, package)):
            return [
                Note(f"The IRS's schema for {filing.year} refuses file {number}: {fault}", "materials", rule="schema")
            ]
        originals.keep([content], is_upload=False)
        written.append((transmission, load.forms))
    for transmission, forms in written:
        transmission.save()
        rows = ((transmission.pk, number, form.employee_id, form.content) for number, form in enumerate(forms, 1))
        bulk.copy(FrozenForm._meta.db_table, ("transmission_id", "record_id", "employee_id", "content"), rows)
    if material is None:
        message = f"The files are unvalidated, because the IRS's schema package for {filing.year} is not installed."
        return [Note(message, "materials", blocks=False)]
    return [Note(f"The schema package: {material.note}", "materials", blocks=False)] if material.note else []


def _transmission(filing: Filing, number: int, load: _Load, content: bytes, now: datetime) -> Transmission:
    return Transmission(
        filing=filing,
        number=number,
        type=load.type,
        is_authoritative=load.is_authoritative,
        replaces=load.replaces,
        forms=len(load.forms),
        uuid=uuid.uuid4(),
        made_at=now + timedelta(milliseconds=number),  # It names the file, so no two may share it.
        sha256=sha256(content).hexdigest(),
        size=len(content),
    )


def _fault_in(transmission: Transmission, content: bytes, package: schemas.Package) -> str:
    fault = schemas.fault_in(io.BytesIO(content), package.forms)
    if not fault and package.manifest is not None:
        return schemas.fault_in(io.BytesIO(archive.manifest_of(transmission)), package.manifest)
    return fault


def digest_of(filing: Filing) -> str:
    """What the signatures bind to: the transmittal, every form, every file, and what the signers were told."""
    files = []
    for each in filing.transmissions.all():
        hasher, forms = sha256(), FrozenForm.objects.filter(transmission=each).order_by("record_id")
        for pk, content in forms.values_list("employee", "content").iterator(5000):
            hasher.update(f"{pk} {content}\n".encode())
        files.append([each.type, each.is_authoritative, each.replaces, each.forms, each.sha256, hasher.hexdigest()])
    return digest([filing.pk, filing.state, filing.frozen, filing.problems, filing.warnings, filing.schemas_id, files])
