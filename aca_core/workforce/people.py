"""Reads and writes whole people, many at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from django.db.models.expressions import RawSQL
from pydantic import TypeAdapter

from aca_core import bulk
from aca_core.ledger import history
from aca_core.ledger.book import Actor
from aca_core.workforce import in_bulk
from aca_core.workforce.models import Employee, Employment
from aca_core.workforce.terms import Terms

DETAILS = ("first_name", "last_name", "email", "other_id", "ssn", "address", "city", "state", "zip")
TERMS = tuple(field.name for field in fields(Terms))
_MANY = 1000


@dataclass(frozen=True, slots=True)
class Person:
    """All that the roster says of someone."""

    details: dict[str, str]
    periods: tuple[Terms, ...]

    def with_period(self, terms: Terms, instead_of: Collection[Terms] = ()) -> Self:
        kept = [period for period in self.periods if period not in instead_of]
        return replace(self, periods=tuple(sorted([*kept, terms], key=lambda period: period.hire_date)))

    def as_json(self) -> str:
        return _PERSON.dump_json(self).decode()


_PERSON = TypeAdapter(Person)


def from_json(data: Any) -> Person:
    return _PERSON.validate_python(data)


def among(employee_ids: Iterable[int]) -> RawSQL:
    """For `__in`, which is slow to prepare a long list one value at a time.

    It is a list and not a subquery, since PostgreSQL hashes a list, but may loop over a subquery for every row of
    a batch that it has no statistics for.
    """
    return RawSQL(",".join([str(int(pk)) for pk in employee_ids]) or "0", [])


def periods_of(employee_ids: Collection[int]) -> dict[int, list[Terms]]:
    periods: dict[int, list[Terms]] = defaultdict(list)
    found = Employment.objects.filter(employee__in=among(pk for pk in employee_ids if pk))
    for employee_id, *terms in found.values_list("employee", *TERMS):
        periods[employee_id].append(Terms(*terms))
    return periods


def load(employee_ids: Collection[int]) -> dict[int, Person]:
    periods = periods_of(employee_ids)
    return {
        row[0]: Person(dict(zip(DETAILS, row[1:], strict=True)), tuple(periods[row[0]]))
        for row in Employee.objects.filter(pk__in=among(employee_ids)).values_list("pk", *DETAILS)
    }


def store(people: Mapping[int, Person], actor: Actor | None, reason: str) -> None:
    """Makes the roster say this of these people, with a history row for each record that changes."""
    renamed = [
        employee
        for employee in Employee.objects.filter(pk__in=among(people))
        if _assign(employee, people[employee.pk].details)
    ]
    wanted = {
        (pk, terms.hire_date): {name: getattr(terms, name) for name in TERMS}
        for pk, person in people.items()
        for terms in person.periods
    }
    changed = []
    for employment in Employment.objects.filter(employee__in=among(people)):
        terms = wanted.pop((employment.employee_id, employment.hire_date), None)
        if terms is None:
            history.attribute(employment, actor, reason)
            employment.delete()
        elif _assign(employment, terms):
            changed.append(employment)
    hired = [Employment(employee_id=pk, **terms) for (pk, _), terms in wanted.items()]
    in_bulk.update(renamed, DETAILS, actor, reason)
    in_bulk.update(changed, TERMS, actor, reason)
    in_bulk.create(hired, actor, reason)
    if len(hired) >= _MANY:  # Until it has statistics, the planner reads every employment to find a chunk's own.
        bulk.analyze(Employment._meta.db_table, "employee_id")


def _assign(instance: Employee | Employment, values: Mapping[str, Any]) -> bool:
    differing = {name: value for name, value in values.items() if getattr(instance, name) != value}
    for name, value in differing.items():
        setattr(instance, name, value)
    return bool(differing)
