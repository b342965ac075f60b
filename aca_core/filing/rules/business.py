"""AIR's business rules that depend on the employer's data. A rule's number is that of tax year 2024.

The rules on a file's own structure (ids, counts, checksum, correction marks) hold by the way `air` writes it.
Those that compare with the IRS's databases cannot be checked here.
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from aca_core.coverage.rules.codes import WITH_COST
from aca_core.filing.rules import text
from aca_core.filing.rules.forms import Address, Filer, Statement, Transmittal
from aca_core.law.states import STATES, state_code

POSTAL_CODES = frozenset(STATES) | {"AA", "AE", "AP", "AS", "FM", "GU", "MH", "MP", "PR", "PW", "VI"}
HIGHEST_COST = Decimal(3500)
MOST_LISTED = 99  # covered individuals on one form, and other members on one transmittal
_TCC = re.compile("[B-DF-HJ-NP-TV-Z]{2}[B-DF-HJ-NP-TV-Z0-9]{3}")
_NEVER_ISSUED = re.compile(r"(000|666).*|...00.*|.*0000|(.)\2{8}|123456789")


class Finding(NamedTuple):
    rule: str
    message: str
    blocks: bool = True


def postal_state(written: str) -> str:
    return text.code(written) if text.code(written) in POSTAL_CODES else state_code(written) or ""


def _listed(words: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _address(address: Address, rule: str) -> Iterator[Finding]:
    parts = {
        "street": text.street(address.street)[0],
        "city": text.city(address.city),
        "state": postal_state(address.state),
        "ZIP code": text.zip_code(address.zip)[0],
    }
    if missing := [name for name, value in parts.items() if not value]:
        yield Finding(rule, f"The address has no valid {_listed(missing)}.")


def of_filer(filer: Filer) -> Iterator[Finding]:
    if not text.business_name(filer.name)[0]:
        yield Finding("1094C-004", "The employer's name has no letters or digits.")
    if len(text.digits(filer.ein)) != 9:
        yield Finding("1094C-004", "The employer needs an EIN of nine digits.")
    yield from _address(filer.address, "1094C-008")
    if not (text.person_name(filer.contact_first_name) and text.person_name(filer.contact_last_name)):
        yield Finding("1094C-009", "The employer needs a contact's first and last name.")
    if not 10 <= len(text.phone(filer.contact_phone)) <= 30:
        yield Finding("1094C-010", "The contact's phone number needs at least ten digits.")
    if not _TCC.fullmatch(text.code(filer.tcc)):
        yield Finding("HEADER-001", "The employer needs the five-character transmitter control code from the IRS.")
    if not re.fullmatch("[0-9A-Z]{1,10}", text.code(filer.software_id)):
        yield Finding("MANIFEST-015", "The employer needs the AIR software id from the IRS, of up to ten characters.")


def wrong_software_year(filer: Filer, year: int) -> str:
    if not filer.software_id or text.code(filer.software_id).startswith(str(year)[2:]):
        return ""
    return f"AIR rejects a software id for {year} that does not begin with {str(year)[2:]}."


def of_transmittal(form: Transmittal) -> Iterator[Finding]:
    if not form.total_forms:
        yield Finding("1094C-087", f"Nobody needs a Form 1095-C for {form.year}, so there is nothing to file.")
    elif not any(form.full_time):
        yield Finding("1094C-045", "No month has a full-time employee, which AIR reports as an error.", False)
    if len(form.other_members) > MOST_LISTED:
        yield Finding("schema", f"Only the {MOST_LISTED} largest other members of the group are listed.", False)
    if wrong := wrong_software_year(form.filer, form.year):
        yield Finding("MANIFEST-026", f"{wrong} Change it before the filing is signed.", False)


def of_statement(form: Statement, year: int) -> Iterator[Finding]:
    """Takes the form with its SSNs in the clear. No message repeats one."""
    if not (text.person_name(form.first_name) and text.surname_and_suffix(form.last_name)[0]):
        yield Finding("1095C-010", "The first or last name is missing.")
    if len(text.digits(form.ssn)) != 9:
        yield Finding("1095C-007", "The SSN is missing.")
    elif _NEVER_ISSUED.fullmatch(text.digits(form.ssn)):
        yield Finding("1095C-010", "The SSN is of a kind that is never issued, so it will not match.", False)
    yield from _address(form.address, "1095C-011")
    if not all(form.line14):
        yield Finding("1095C-012", "Line 14 needs a code for every month.")
    if "1G" in form.line14 and set(form.line14) != {"1G"}:
        yield Finding("1095C-012", "Code 1G applies to all twelve months or to none.")
    if any(code in WITH_COST and not cost for code, cost in zip(form.line14, form.line15, strict=True)):
        yield Finding("1095C-020", "Line 15 needs a cost in each month with such an offer on line 14.")
    if any(cost and Decimal(cost) >= HIGHEST_COST for cost in set(form.line15)):
        yield Finding("1095C-019", f"AIR reports a monthly cost of ${HIGHEST_COST:,} or more as an error.", False)
    if len(form.covered) > MOST_LISTED:
        yield Finding("schema", f"A form can list at most {MOST_LISTED} covered individuals.")
    for person in form.covered[1:]:
        if not (text.person_name(person.first_name) and text.surname_and_suffix(person.last_name)[0]):
            yield Finding("1095C-028", "A covered dependent's first or last name is missing.")
        if not person.ssn and not person.birth_date:
            yield Finding("1095C-035", "A covered dependent has neither an SSN nor a date of birth.")
        elif not person.ssn and not year - 120 <= int(person.birth_date[:4]) <= year:
            yield Finding("1095C-041", "A covered dependent's date of birth is not possible for the year.")
