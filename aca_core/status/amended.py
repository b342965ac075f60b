"""Where a locked year's hours and statuses now differ from its baseline."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from aca_core.intake import consequences
from aca_core.status import counting, results
from aca_core.status.careers import Workforce, everyone
from aca_core.status.effects import said
from aca_core.status.shortlists import Finder
from aca_core.workforce.models import Employer

_NOT_EMPLOYED = None, "Not employed"


class Difference(NamedTuple):
    month: date
    time: int | None
    status: str
    amended_time: int | None
    amended_status: str


def differences(employer: Employer, ids: Sequence[int], year: int) -> dict[int, list[Difference]]:
    both, found = [results.statuses(employer, ids, year, amended) for amended in (False, True)], {}
    for pk in ids:
        locked, now = ({each.month: (each.time, said(each)) for each in side[pk]} for side in both)
        found[pk] = [
            Difference(month, *locked.get(month, _NOT_EMPLOYED), *now.get(month, _NOT_EMPLOYED))
            for month in sorted(locked.keys() | now.keys())
            if locked.get(month) != now.get(month)
        ]
    return found


class Amended(Finder):
    """The people who have any such difference in a year."""

    kind = "amended"
    topics = (*counting.TOPICS, "periods", consequences.LOCK)

    def setting(self) -> Any:
        return [Workforce(self.employer).basis, results.is_stopped(self.employer)]

    def find(self, among: Collection[int] | None) -> Iterator[tuple[int, str]]:
        for ids in everyone(self.employer, among, "people"):
            yield from ((pk, "") for pk, found in differences(self.employer, ids, self.number).items() if found)
