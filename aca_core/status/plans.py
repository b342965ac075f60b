"""Work that must be exact at one moment, done without keeping the employer's other changes waiting.

It is drafted with no lock. Then the lock is taken, and only the people who were touched meanwhile are done again.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date
from typing import Protocol

from aca_core.hours import months
from aca_core.hours.models import TimeRecord
from aca_core.intake import consequences
from aca_core.intake.models import LIVE, Status
from aca_core.intake.states import changing
from aca_core.status import changes, counting
from aca_core.status.careers import Workforce
from aca_core.workforce.models import Employer

ROUNDS = 3
_TOPICS = (*counting.TOPICS, "periods", consequences.LOCK)


class Draft(Protocol):
    def revise(self, workforce: Workforce, touched: Collection[int] | None) -> bool:
        """Does its work afresh for these people, or for everyone. False: the drafts after it are not wanted."""


class Plan:
    def __init__(self, employer: Employer, *drafts: Draft) -> None:
        self._employer_id, self._drafts = employer.pk, drafts
        self._marks: changes.Marks | None = None
        self._quarantined: dict[int, Counter[date | None]] = {}
        self._is_whole = True

    def start_from_now(self) -> None:
        """Takes the drafts as done, so that they are revised only for later changes."""
        workforce = Workforce(Employer.objects.get(pk=self._employer_id))
        self._marks, self._quarantined = self._state(workforce)

    def _state(self, workforce: Workforce) -> tuple[changes.Marks, dict[int, Counter[date | None]]]:
        return changes.marks_of(workforce.group, _TOPICS, workforce.basis), self._open_rows()

    def catch_up(self) -> bool:
        """Returns whether anything had changed. With the lock held, the drafts are then exact."""
        workforce = Workforce(Employer.objects.get(pk=self._employer_id))
        marks, quarantined = self._state(workforce)
        if (marks, quarantined) == (self._marks, self._quarantined):
            return False
        touched = changes.touched_between(workforce.employer, _TOPICS, self._marks, marks) if self._is_whole else None
        if touched is not None:
            before = self._quarantined
            touched |= {pk for pk in quarantined.keys() | before.keys() if quarantined.get(pk) != before.get(pk)}
        self._marks, self._quarantined, workforce.open_rows = marks, quarantined, quarantined
        self._is_whole = all(draft.revise(workforce, touched) for draft in self._drafts)
        return True

    def _open_rows(self) -> dict[int, Counter[date | None]]:
        """A status tells of quarantined rows, and they come and go with no change on record. So drafts use these."""
        live = TimeRecord.objects.filter(batch__employer=self._employer_id, batch__state__in=LIVE)
        rows = live.filter(status=Status.QUARANTINED, employee__isnull=False)
        return dict(months.open_rows(list(rows.values_list("employee", flat=True).distinct())))

    def draft(self) -> None:
        for _ in range(ROUNDS):
            if not self.catch_up():
                return

    @contextmanager
    def settled(self) -> Iterator[None]:
        """Inside, the employer's lock is held and every draft is exact."""
        self.draft()
        with changing(self._employer_id):
            self.catch_up()
            yield
