"""Who has been touched since some work last looked, so that the work need only be done again for them."""

from collections.abc import Collection, Sequence
from typing import Any

from django.db.models import Max

from aca_core.intake.models import Change
from aca_core.ledger.hashing import digest
from aca_core.status import groups
from aca_core.workforce.models import Employer

Marks = dict[str, Any]  # JSON: a digest of what holds for everyone, and each member's latest change


def marks_of(group: Sequence[Employer], topics: Collection[str] | None, setting: Any) -> Marks:
    """Take them before reading anything. With no `topics`, every change counts."""
    found = Change.objects.filter(employer__in=group)
    found = found if topics is None else found.filter(topic__in=topics)
    latest = dict(found.values_list("employer").annotate(Max("pk")))
    return {"setting": digest(setting), "seen": {str(member.pk): latest.get(member.pk, 0) for member in group}}


def touched_between(
    employer: Employer, topics: Collection[str] | None, before: Marks | None, now: Marks
) -> set[int] | None:
    """The employer's people, or None for everyone. Hours for one member of a group count for the others too."""
    if not before or before["setting"] != now["setting"] or before["seen"].keys() != now["seen"].keys():
        return None
    touched: set[int] = set()
    for member, seen in before["seen"].items():
        if seen == now["seen"][member]:
            continue
        found = Change.objects.filter(employer=member, pk__gt=seen, pk__lte=now["seen"][member])
        found = found if topics is None else found.filter(topic__in=topics)
        is_own = int(member) == employer.pk
        # Another member's roster can part two records that were one person, and nothing then says whose they were.
        if found.filter(employee_ids=None).exists() or (not is_own and found.filter(topic="roster").exists()):
            return None
        theirs = {pk for ids in found.values_list("employee_ids", flat=True) for pk in ids or ()}
        if not is_own:
            fellows = groups.fellows(groups.members(employer), theirs).values()
            theirs = {other for others in fellows for other, at in others if at == employer.pk}
        touched |= theirs
    return touched
