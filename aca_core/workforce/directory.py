"""Finds the employee that a file means."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

import orjson
from django.db.models import Exists, OuterRef

from aca_core import bulk
from aca_core.ledger.book import Actor
from aca_core.workforce import in_bulk
from aca_core.workforce.models import Alias, Employee, Employment

LONGEST_KEY = 200
_SOUGHT_BY_KEY = 5000  # For a file that names more people, everyone is read at once.
_SUFFIXES = ("jr", "sr", "ii", "iii", "iv")


class Mention(NamedTuple):
    """How one row refers to someone."""

    employee_id: str = ""
    username: str = ""
    email: str = ""
    other_id: str = ""
    first_name: str = ""
    last_name: str = ""
    name: str = ""

    @classmethod
    def of(cls, values: Mapping[str, str]) -> Self:
        return cls(*[values.get(field, "") for field in cls._fields])

    @property
    def full_name(self) -> str:
        return self.name or f"{self.first_name} {self.last_name}".strip()

    @property
    def key(self) -> str:
        return self.employee_id or self.username or self.email or self.other_id or self.full_name

    @property
    def names(self) -> tuple[str, str]:
        return split_name(self.name) if self.name and not self.last_name else (self.first_name, self.last_name)


class Match(NamedTuple):
    employee_id: int | None
    by: str = ""  # empty for the roster's id; else link, id_spelling, other_id, email, name, ambiguous or other_name


def split_name(name: str) -> tuple[str, str]:
    """First and last name from `Ruiz, Dana` or `Dana Ruiz`."""
    if "," in name:
        last, _, first = name.partition(",")
    else:
        first, _, last = name.rpartition(" ")
    return first.strip(), last.strip()


def _name_form(first: str, last: str) -> str:
    if not first and not last:
        return ""
    plain = unicodedata.normalize("NFKD", f"{first} {last}".casefold())
    return " ".join(re.sub(r"[^\w ]", "", plain.replace("-", " ")).split())


def _id_form(text: str) -> str:
    """Spreadsheets drop leading zeros and add `.0`, and people change case."""
    digits = re.fullmatch(r"0*(\d+)(?:\.0+)?", text)
    return digits[1] if digits else unicodedata.normalize("NFKC", text).casefold()


def _without_middle(form: str) -> str:
    """`dana m ruiz` and `dana ruiz jr` are both `dana ruiz`."""
    words = [word for word in form.split() if word not in _SUFFIXES]
    return " ".join(words[:1] + [word for word in words[1:] if len(word) > 1])


class Directory:
    """One employer's people, held in memory for the length of a file."""

    def __init__(self, employer_id: int) -> None:
        self.employer_id = employer_id
        self._links = dict(Alias.objects.filter(employer=employer_id).values_list("text", "employee"))
        self._asked = 0

    @cached_property
    def _everyone(self) -> tuple[dict[str, int], set[int]]:
        """Each key's person, and those who are employed. A small file that gives the roster's ids needs neither."""
        known = Employee.objects.filter(employer=self.employer_id).annotate(
            employed=Exists(Employment.objects.filter(employee=OuterRef("pk")))
        )
        rows = list(known.values_list("key", "pk", "employed"))
        return {key: pk for key, pk, _ in rows}, {pk for _, pk, is_employed in rows if is_employed}

    @property
    def _by_key(self) -> dict[str, int]:
        return self._everyone[0]

    @property
    def _employed(self) -> set[int]:
        return self._everyone[1]

    def _of_the_employed(self, *columns: str) -> Iterator[tuple[Any, ...]]:
        rows = Employee.objects.filter(employer=self.employer_id).values_list("pk", *columns)
        return (row for row in rows.iterator(5000) if row[0] in self._employed)

    @cached_property
    def _names(self) -> dict[int, str]:
        """Read only when a file gives names."""
        return {pk: _name_form(first, last) for pk, first, last in self._of_the_employed("first_name", "last_name")}

    @cached_property
    def _index(self) -> dict[str, dict[str, list[int]]]:
        """Built only when a file needs more than the roster's own ids."""
        index: dict[str, dict[str, list[int]]] = {name: {} for name in ("id", "other", "name", "short name")}
        for pk, key, email, other in self._of_the_employed("key", "email", "other_id"):
            name = self._names[pk]
            others = {("other", _id_form(other)), ("other", email.casefold())}
            for clue, form in (("id", _id_form(key)), *others, ("name", name), ("short name", _without_middle(name))):
                if form:
                    index[clue].setdefault(form, []).append(pk)
        return index

    def find(self, mention: Mention, *, by_id_only: bool = False) -> Match:
        key = mention.key
        if key in self._links:
            return Match(self._links[key], "link")
        own, name = self._by_key.get(key), _name_form(*mention.names)
        if own in self._employed:
            # Two systems can give one number to two people.
            is_another = not by_id_only and " " in name and not self._may_be(own, name)
            return Match(own, "other_name" if is_another else "")
        clues = [("id_spelling", "id", _id_form(key))]
        if not by_id_only:
            # An id that the roster lacks may belong to a namesake, so only a row without one goes by name.
            by_name = "" if mention.employee_id else name
            clues += [
                ("other_id", "other", _id_form(key)),
                ("other_id", "id", _id_form(mention.other_id)),
                ("other_id", "other", _id_form(mention.other_id)),
                ("email", "other", mention.email.casefold()),
                ("name", "name", by_name),
                ("name", "short name", _without_middle(by_name)),
            ]
        for by, index, form in clues:
            found = {pk for pk in self._index[index].get(form, ()) if self._may_be(pk, name)}
            if index == "name" and len(self._index["short name"].get(form, ())) > 1 and found:
                return Match(None, "ambiguous")  # `Dana Ruiz` may be `Dana M. Ruiz` as well
            if index == "short name":
                found = {pk for pk in found if form in (name, self._names[pk])}
            if found:
                return Match(found.pop(), by) if len(found) == 1 else Match(None, "ambiguous")
        return Match(own)

    def by_own_ids(self, keys: Iterable[str]) -> list[int | None]:
        """Whom each id alone stands for, where it is simply the roster's own. `find` knows about the rest."""
        keys, links = list(keys), self._links
        self._asked += len(keys)
        if self._asked <= _SOUGHT_BY_KEY:
            found = self._employed_among(keys)
            return [None if key in links else found.get(key) for key in keys]
        known, employed = self._by_key.get, self._employed
        return [pk if (pk := known(key)) in employed and key not in links else None for key in keys]

    def _employed_among(self, keys: list[str]) -> dict[str, int]:
        """`ORDER BY` and `LIMIT` keep each to a look in an index, whatever the planner knows of the roster."""
        query = """
            SELECT sought.key, own.id FROM json_array_elements_text(%s::json) AS sought (key), LATERAL (
                SELECT id FROM workforce_employee WHERE employer_id = %s AND key = sought.key LIMIT 1
            ) own, LATERAL (
                SELECT FROM workforce_employment WHERE employee_id = own.id ORDER BY hire_date LIMIT 1
            ) employed
        """
        return dict(bulk.execute(query, (orjson.dumps(keys).decode(), self.employer_id)))

    def _may_be(self, pk: int, name: str) -> bool:
        return not (name and (known := self._names[pk])) or not set(name.split()).isdisjoint(known.split())

    def introduce(self, mentions: Iterable[Mention], actor: Actor | None) -> None:
        """Gives new keys an identity. They join the roster only when they are given an employment."""
        newcomers = {
            mention.key: Employee(
                employer_id=self.employer_id,
                key=mention.key,
                first_name=mention.names[0],
                last_name=mention.names[1],
                email=mention.email,
                other_id=mention.other_id,
            )
            for mention in sorted(mentions)
            if 0 < len(mention.key) <= LONGEST_KEY
        }
        created = list(newcomers.values())
        in_bulk.create(created, actor)
        self._by_key.update((employee.key, employee.pk) for employee in created)
