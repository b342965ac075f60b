"""The few people whom a report or a preview is about, kept so that a page need not go through everyone to find them.

A list is brought up to date when it is read, for the people touched since. If they are many, a worker does it.
"""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from typing import Any, ClassVar

from django.db import transaction

from aca_core import bulk
from aca_core.hours.months import on_roster
from aca_core.intake import jobs
from aca_core.intake.models import Job
from aca_core.intake.progress import Progress
from aca_core.ledger import book
from aca_core.status import changes, groups, meter, paging
from aca_core.status.models import Shortlist, Shortlisted
from aca_core.workforce import people
from aca_core.workforce.models import Employee, Employer

_LIST_LOCK = 61
_KINDS: dict[str, type["Finder"]] = {}


class Finder(ABC):
    """`number` tells one list of a kind from the employer's others: a year, or an amendment."""

    kind: ClassVar[str]
    topics: ClassVar[Collection[str] | None] = None  # of the changes that bear on it, if not all
    stages: ClassVar[tuple[str, ...]] = ("people",)

    def __init_subclass__(cls) -> None:
        _KINDS[cls.kind] = cls

    def __init__(self, employer: Employer, number: int) -> None:
        self.employer, self.number = employer, number
        self.key = f"{self.kind}:{employer.pk}:{number}"

    @abstractmethod
    def setting(self) -> Any:
        """Whatever bears on everyone, and is not among the changes on record."""

    @abstractmethod
    def find(self, among: Collection[int] | None) -> Iterable[tuple[int, str]]:
        """Those of these people, or of everyone, who belong on the list, each with a detail to keep."""

    def summarise(self, listed: Shortlist) -> Any:
        """JSON to keep with the whole list."""
        return None

    def size(self) -> int:
        """How many people there are to go through, up to one more than is quick."""
        return self.employer.employees.all()[: groups.QUICK_UP_TO + 1].count()

    @cached_property
    def _state(self) -> tuple[Shortlist | None, changes.Marks, set[int] | None]:
        kept = self._stored()
        marks = changes.marks_of(groups.members(self.employer), self.topics, self.setting())
        return kept, marks, changes.touched_between(self.employer, self.topics, kept.marks if kept else None, marks)

    def _stored(self) -> Shortlist | None:
        return Shortlist.objects.filter(employer=self.employer, kind=self.kind, number=self.number).first()

    def is_quick(self) -> bool:
        touched = self._state[2]
        return (touched is not None and len(touched) <= groups.QUICK_UP_TO) or self.size() <= groups.QUICK_UP_TO

    def pending(self) -> Progress | None:
        """None if the list can be had at once. Else a worker has been asked for it."""
        if self.is_quick():
            return None
        arguments = [self.kind, self.employer.pk, self.number]
        if not Job.objects.filter(name="status.shortlist", arguments=arguments).exists():
            jobs.enqueue("status.shortlist", [arguments], f"shortlist:{self.employer.pk}", 0, 1)
        return meter.progress_of(self.key)

    def work(self) -> None:
        """What the worker does."""
        self.up_to_date()

    def employees(self, start: str = "") -> Iterator[list[Employee]]:
        """In pages, by key from `start`: all who are on the list, and perhaps others.

        Where the list is far behind, they are everyone, since the caller may only want a page.
        """
        if not self.is_quick():
            return paging.pages(on_roster(self.employer), start, paging.BY_MONTH)
        listed = paging.pages(self.up_to_date().people.select_related("employee"), start, paging.BY_MONTH)
        return ([each.employee for each in page] for page in listed)

    def up_to_date(self) -> Shortlist:
        """However long that takes. No lock is held until the list is written."""
        while True:
            kept, marks, touched = self._state
            del self._state
            if kept and kept.marks == marks:
                return kept
            with meter.showing(self.key, *self.stages):
                found = dict(self.find(touched))
            with transaction.atomic():
                bulk.execute("SELECT pg_advisory_xact_lock(%s, %s)", (_LIST_LOCK, zlib.crc32(self.key.encode()) >> 1))
                latest = self._stored()
                if touched is None or (latest and kept and latest.marks == kept.marks):
                    return self._write(latest, marks, touched, found)

    def _write(
        self, listed: Shortlist | None, marks: changes.Marks, touched: set[int] | None, found: dict[int, str]
    ) -> Shortlist:
        listed = listed or Shortlist.objects.create(employer=self.employer, kind=self.kind, number=self.number)
        (listed.people.all() if touched is None else listed.people.filter(employee__in=people.among(touched))).delete()
        keys = list(Employee.objects.filter(pk__in=people.among(found)).values_list("pk", "key"))
        rows = ((listed.pk, key, pk, found[pk]) for pk, key in keys)
        bulk.copy(Shortlisted._meta.db_table, ("shortlist_id", "key", "employee_id", "detail"), rows)
        if len(found) > groups.QUICK_UP_TO:  # Without fresh statistics, the planner sorts them all for each page.
            bulk.analyze(Shortlisted._meta.db_table)
        listed.marks, listed.summary = marks, self.summarise(listed)
        listed.save()
        return listed


def _run(kind: str, employer_id: int, number: int) -> None:
    _KINDS[kind](Employer.objects.get(pk=employer_id), number).work()


def _give_up(error: str, kind: str, employer_id: int, number: int) -> None:
    """The next screen that needs the list asks for it again."""
    book.record("shortlist.failed", None, f"employer:{employer_id}", employer_id, error, kind=kind, number=number)


jobs.register("status.shortlist", jobs.Handler(_run, _give_up))
