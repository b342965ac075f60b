"""What an amendment would change. It is made for real and taken back, so the preview cannot differ from the act."""

import json
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from hashlib import sha256
from itertools import chain, groupby
from typing import Any

from django.contrib.auth import get_user_model

from aca_core import exact
from aca_core.dates import month_of
from aca_core.errors import Conflict, Refusal
from aca_core.intake.progress import Progress
from aca_core.intake.states import changing
from aca_core.ledger import book
from aca_core.ledger.hashing import canonical, digest
from aca_core.status import amendments, changes, counting, groups, large_employer, locks, meter, results
from aca_core.status.careers import Workforce
from aca_core.status.models import Amendment, Rehearsed, Shortlist, Shortlisted
from aca_core.status.rules.status import MonthStatus, shown
from aca_core.status.shortlists import Finder
from aca_core.workforce.models import Employer

Figures = Mapping[tuple[int | None, str], str]  # by employee, or None for the employer, and label
Viewer = Callable[[Employer, int, Collection[int]], Figures]
MOST_LINES = 200
PEOPLE_IN_A_TURN, MOST_TURNS_AT_ONCE = 200, 25
_viewers: list[Viewer] = []


def viewer(function: Viewer) -> Viewer:
    """Registers a function that gives some people's figures for a locked year, to be compared before and after."""
    _viewers.append(function)
    return function


def said(status: MonthStatus) -> str:
    if status.full_time is None:
        return "Being measured" if status.is_measuring else "Incomplete"
    return "Full-time" if status.full_time else "Not full-time"


def yes_or_no(answer: bool | None) -> str:
    return "Incomplete" if answer is None else "Yes" if answer else "No"


def _statuses(employer: Employer, year: int, ids: Collection[int]) -> Figures:
    found: dict[tuple[int | None, str], str] = {}
    this_month = month_of(employer.today())
    for pk, statuses in results.statuses(employer, ids, year, amended=True).items():
        for each in statuses:
            if each.month <= this_month:
                found[pk, f"Hours, {each.month:%B %Y}"] = shown(each.time)
            found[pk, f"Status, {each.month:%B %Y}"] = said(each)
    return found


def _large_employer(employer: Employer, year: int) -> Figures:
    found = large_employer.measured(employer, year, amended=True)
    figures = {
        f"Applicable large employer in {year + 1}": yes_or_no(found.ale),
        f"Average for {year}": "Incomplete" if found.average is None else str(exact.round_down(found.average)),
    }
    for each in found.months:
        counted = f"{each.everyone.full_time:,} full-time and {exact.round_down(each.everyone.fte):,} equivalents"
        figures[f"Count, {each.month:%B %Y}"] = "Incomplete" if each.missing else counted
    return {(None, label): value for label, value in figures.items()}


def _views(amendment: Amendment, employer: Employer, ids: Collection[int]) -> Figures:
    """Statuses are compared up to next year, since look-back carries a change forward."""
    years = range(min(amendment.years), employer.today().year + 2) if ids else ()
    views: list[tuple[Viewer, int]] = [(_statuses, year) for year in years]
    views += [(view, year) for view in _viewers for year in amendment.years]
    return {key: value for view, year in views for key, value in view(employer, year, ids).items()}


def _of_the_group(amendment: Amendment, employer: Employer) -> Figures:
    counted = {key: value for year in amendment.years for key, value in _large_employer(employer, year).items()}
    return counted | dict(_views(amendment, employer, []))


def _differences(before: Figures, after: Figures) -> Iterator[list[Any]]:
    for key in sorted({**before, **after}, key=lambda each: each[0] or 0):
        if before.get(key) != after.get(key):
            yield [*key, before.get(key), after.get(key)]


class _Affected(Finder):
    """The people whose figures an amendment changes, each with a line of JSON for every change."""

    kind = "amendment"

    def __init__(self, employer: Employer, number: int) -> None:
        super().__init__(employer, number)
        self.amendment = employer.amendments.get(pk=number)
        self._group_lines: list[str] = []
        self._counts_before: dict[Any, Any] = {}
        self._counts_after: dict[Any, Any] = {}

    @cached_property
    def _people(self) -> set[int]:
        named = amendments.people_of(self.amendment)
        return set(self.employer.employees.values_list("pk", flat=True) if named is None else named)

    def size(self) -> int:
        amendment = self.amendment
        return super().size() if amendment.batch is None and amendment.employee_ids is None else len(self._people)

    def setting(self) -> Any:
        amendment, employer = self.amendment, self.employer
        if self.size() <= groups.QUICK_UP_TO:
            return _version(amendment)
        approved = employer.amendments.filter(state=Amendment.APPROVED).count()
        own = [amendment.years, amendment.employee_ids, amendment.batch and amendment.batch.digest]
        plan = [employer.plan_start_month, employer.self_insured, results.is_stopped(employer)]
        first = [large_employer.is_first_year(employer, year) for year in amendment.years]
        return [Workforce(employer).basis, approved, own, plan, first]

    @contextmanager
    def _made(self) -> Iterator[Employer]:
        """Taking the change back lets go of the employer's lock, even inside a job."""
        with book.rehearsal(), changing(self.employer.pk):
            amendment = Amendment.objects.get(pk=self.number)
            if amendment.state != Amendment.OPEN:
                raise Conflict(f"This amendment is {amendment.state}.")
            actor = amendment.proposed_by or get_user_model().objects.earliest("pk")  # nothing is kept in their name
            amendments.apply(amendment, actor)
            with counting.remembering(self._counts_after):
                yield Employer.objects.get(pk=self.employer.pk)

    def find(self, among: Collection[int] | None) -> Iterator[tuple[int, str]]:
        """The change is made again for every few people, so that others' changes can come in between."""
        self._counts_before, self._counts_after = {}, {}
        with self._made() as amended:
            group = _of_the_group(self.amendment, amended)
        with counting.remembering(self._counts_before):
            self._group_lines = list(map(canonical, _differences(_of_the_group(self.amendment, self.employer), group)))
        chosen = self._people if among is None else self._people.intersection(among)
        waiting = meter.through("people", sorted(chosen), PEOPLE_IN_A_TURN)
        for first in waiting:
            began, after = time.monotonic(), []
            with self._made() as amended:
                # A change that is slow to make is made less often.
                until = began + 3 * (time.monotonic() - began)
                for ids in chain([first], waiting):
                    after.append((ids, _views(self.amendment, amended, ids)))
                    if time.monotonic() >= until or len(after) == MOST_TURNS_AT_ONCE:
                        break
            for ids, figures in after:
                with counting.remembering(self._counts_before):
                    lines = _differences(_views(self.amendment, self.employer, ids), figures)
                for pk, own in groupby(lines, lambda line: line[0]):
                    if pk:
                        yield pk, "\n".join(map(canonical, own))

    def summarise(self, listed: Shortlist) -> Any:
        hasher, lines, count = sha256(), list[Any](), 0
        details = listed.people.order_by("employee").values_list("detail", flat=True).iterator(2000)
        for detail in chain(self._group_lines, details):
            hasher.update(detail.replace("\n", "").encode())
            count += detail.count("\n") + 1
            lines += map(json.loads, detail.split("\n")[: MOST_LINES - len(lines)])
        people = listed.people.count()
        return {"obstacle": "", "lines": lines, "changes": count, "people": people, "hash": hasher.hexdigest()}

    def work(self) -> None:
        effect_of(self.amendment)


def _version(amendment: Amendment) -> str:
    employer = amendment.employer
    approved = employer.amendments.filter(state=Amendment.APPROVED).count()  # Not every one leaves a change on record.
    setting = [amendment.batch and amendment.batch.digest, month_of(employer.today()), results.is_stopped(employer)]
    return digest(changes.marks_of(groups.members(employer), None, [*setting, approved]))


def pending(amendment: Amendment) -> Progress | None:
    """None if `effect_of` would answer at once. Else a worker has been asked for it."""
    named = amendment.employee_ids
    if (named is not None and len(named) <= groups.QUICK_UP_TO) or groups.is_small(amendment.employer):
        return None
    if (
        amendment.state != Amendment.OPEN
        or Rehearsed.objects.filter(amendment=amendment, version=_version(amendment)).exists()
    ):
        return None
    return _Affected(amendment.employer, amendment.pk).pending()


def last_known(amendment: Amendment) -> dict[str, Any]:
    """The effect as it was last worked out, if it ever was."""
    return dict(Rehearsed.objects.filter(amendment=amendment).values_list("effect", flat=True).first() or {})


def effect_of(amendment: Amendment) -> dict[str, Any]:
    """`lines` holds the first changes, each as employee, label, before and after. `hash` covers them all."""
    if amendment.state != Amendment.OPEN:
        return dict(amendment.signed_effect or {})
    if kept := Rehearsed.objects.filter(amendment=amendment, version=_version(amendment)).first():
        return dict(kept.effect)
    if locks.month_is_to_turn(amendment.employer):
        with changing(amendment.employer_id):
            pass  # Else it would be turned, and taken back, with each rehearsal.
    version = _version(amendment)
    try:
        effect = _Affected(Employer.objects.get(pk=amendment.employer_id), amendment.pk).up_to_date().summary
    except Refusal as refusal:
        effect = {
            "obstacle": f"It can no longer be made. {refusal}",
            "lines": [],
            "changes": 0,
            "people": 0,
            "hash": "",
        }
    Rehearsed.objects.update_or_create(amendment=amendment, defaults={"version": version, "effect": effect})
    return dict(effect or {})


def forget_the_decided() -> None:
    still_open = Amendment.objects.filter(state=Amendment.OPEN).values("pk")
    decided = Shortlist.objects.filter(kind=_Affected.kind).exclude(number__in=still_open)
    Shortlisted.objects.filter(shortlist__in=decided).delete()
    decided.delete()
