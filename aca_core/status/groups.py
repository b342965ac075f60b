"""Controlled groups, and the people who work for more than one member."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from aca_core import bulk
from aca_core.intake.models import WORKING, Batch
from aca_core.workforce.models import Employee, Employer

QUICK_UP_TO = 500  # people; work for more of them is done by a worker, not while a page waits


def members(employer: Employer) -> list[Employer]:
    """The employer's group, itself included, in order of code."""
    if not employer.group:
        return [employer]
    return list(Employer.objects.filter(group=employer.group).order_by("code"))


def is_small(employer: Employer, up_to: int | None = None) -> bool:
    return not Employee.objects.filter(employer__in=members(employer))[
        QUICK_UP_TO if up_to is None else up_to :
    ].exists()


def is_loading(group: Sequence[Employer]) -> bool:
    """Whether a file is being processed, which would at once put any figures worked out now out of date."""
    return Batch.objects.filter(employer__in=group, state__in=WORKING).exists()


def fellows(group: Sequence[Employer], employee_ids: Collection[int] | None = None) -> dict[int, list[tuple[int, int]]]:
    """Each person's records at the other members, as employee and employer.

    Two records are one person if they have the same SSN or, where either has none, the same id and full name.
    An id alone is not enough, since two payrolls can each have an employee 1001.
    """
    found: dict[int, list[tuple[int, int]]] = defaultdict(list)
    if len(group) < 2:
        return found
    pairs = f"""
        SELECT a.id, b.id, b.employer_id FROM workforce_employee a, workforce_employee b
        WHERE a.employer_id = ANY(%(group)s) AND b.employer_id = ANY(%(group)s) AND a.employer_id <> b.employer_id
        {"" if employee_ids is None else "AND a.id = ANY(%(people)s::bigint[])"}
    """
    for pk, other, employer_id in bulk.execute(
        f"""
        {pairs} AND a.ssn <> '' AND b.ssn <> '' AND a.ssn = b.ssn
        UNION {pairs} AND a.key = b.key AND (a.ssn = '' OR b.ssn = '') AND a.last_name <> ''
          AND lower(a.first_name) = lower(b.first_name) AND lower(a.last_name) = lower(b.last_name)
        ORDER BY 1, 2
        """,
        {"group": [member.pk for member in group], "people": list(employee_ids or ())},
    ):
        found[pk].append((other, employer_id))
    return found
