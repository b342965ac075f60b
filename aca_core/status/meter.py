"""How far a long pass over people or records has come, and how long it has left.

A job is one transaction, so nothing that it writes is seen before it ends. Its connection's name is seen at once,
from any machine, and goes with the transaction even if the worker dies. So that is where the progress is put.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from time import monotonic
from typing import TypeVar

from aca_core import bulk
from aca_core.intake.progress import Progress

T = TypeVar("T")
# What each stage is called, and about how long it takes beside the others.
STAGES = {
    "totals": ("Rebuilding the monthly totals", 60),
    "hours": ("Recounting the hours", 20),
    "statuses": ("Checking each status", 20),
    "counts": ("Counting employees and equivalents", 6),
    "periods": ("Working out the measurement periods", 30),
    "baseline": ("Keeping each person's year", 30),
    "shares": ("Counting each person's hours", 12),
    "forecasts": ("Forecasting", 25),
    "people": ("Going through each person's year", 40),
    "places": ("Finding where people worked", 80),
    "codes": ("Working out the codes", 45),
    "forms": ("Checking each form", 15),
    "files": ("Writing the files for the IRS", 25),
    "ledger": ("Checking every entry, row and file", 100),
    "rows": ("Copying the files and their rows", 400),
    "reports": ("Writing the reports", 300),
    "proof": ("Copying the ledger", 80),
    "database": ("Copying the database", 100),
    "stored": ("Copying the stored files", 5),
    "sealing": ("Encrypting", 5),
}
WAITING = Progress(0, "Waiting for a worker")
AFTER_THE_FILES = Progress(0, "Waiting for the files that are being processed")
_WORDS = "lookback {} "


class _Meter:
    def __init__(self, key: str, plan: Sequence[str]) -> None:
        self.key, self.ahead = key, list(plan)
        self.whole = sum(STAGES[stage][1] for stage in plan)
        self.began, self.behind = monotonic(), 0

    def enter(self, stage: str) -> int | None:
        """The work that lies before the stage, if it is in the plan. Stages that were passed over leave the plan."""
        if stage not in self.ahead:
            return None
        while (passed := self.ahead.pop(0)) != stage:
            self.whole -= STAGES[passed][1]
        before, self.behind = self.behind, self.behind + STAGES[stage][1]
        return before

    def show(self, stage: str, before: int, done: int, of: int) -> None:
        thousandths = 1000 * (before * of + STAGES[stage][1] * done) // (self.whole * of)
        elapsed = monotonic() - self.began
        left = round(elapsed * (1000 - thousandths) / thousandths) if thousandths >= 20 else 0
        said = f"{_WORDS.format(self.key)}{stage} {thousandths // 10} {left}"
        bulk.execute("SELECT set_config('application_name', %s, true)", (said,))
        if tell := _listener.get():
            tell(_read(said))


_meter: ContextVar[_Meter | None] = ContextVar("meter", default=None)
_listener: ContextVar[Callable[[Progress], None] | None] = ContextVar("listener", default=None)


@contextmanager
def _set(variable: ContextVar[T], value: T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def showing(key: str, *plan: str) -> Iterator[None]:
    """Shows the work inside under `key`, as these stages in order. Inside other work, it is part of that."""
    with _set(_meter, _meter.get() or _Meter(key, plan)):
        yield


@contextmanager
def telling(tell: Callable[[Progress], None]) -> Iterator[None]:
    """For a terminal: hears of the work that is done inside, at each new stage and every tenth of the whole."""
    told: set[tuple[str, int]] = set()

    def if_new(step: Progress) -> None:
        if (news := (step.doing, step.percent // 10)) not in told:
            told.add(news)
            tell(step)

    with _set(_listener, if_new):
        yield


def begin(stage: str) -> None:
    """For a stage that is a single step."""
    if (meter := _meter.get()) and (before := meter.enter(stage)) is not None:
        meter.show(stage, before, 0, 1)


def through(stage: str, items: Sequence[T], size: int) -> Iterator[list[T]]:
    """The items in groups, each of which is a step of the stage."""
    meter = _meter.get()
    before = meter.enter(stage) if meter else None
    for done in range(0, len(items), size):
        if meter and before is not None:
            meter.show(stage, before, done, len(items))
        yield list(items[done : done + size])


def stepper(stage: str, expected: int, every: int = 1000) -> Callable[[], None]:
    """For items that cannot be listed beforehand. Call what it gives once for each."""
    steps, calls = through(stage, range(expected), every), count()

    def step() -> None:
        if next(calls) % every == 0:
            next(steps, None)

    return step


def counter(stage: str, expected: int) -> Callable[[int], None]:
    """As `stepper`, for steps of any size. Call what it gives with the size of each, once it is done."""
    steps, done = through(stage, range(100), 1), 0
    next(steps)

    def add(size: int) -> None:
        nonlocal done
        before, done = done, done + size
        for _ in range(min(100 * done // max(expected, 1), 100) - 100 * before // max(expected, 1)):
            next(steps, None)

    return add


def in_bytes(stage: str, blocks: Iterable[bytes], size: int) -> Iterator[bytes]:
    """The blocks of a file of that size, each of which is a step of the stage."""
    advance = counter(stage, size)
    for block in blocks:
        yield block
        advance(len(block))


def _read(said: str) -> Progress:
    *_, stage, percent, left = said.split()
    return Progress(int(percent), STAGES[stage][0], int(left) or None)


def progress_of(*keys: str) -> Progress:
    """Of the first work that is under way with any of these keys."""
    found = bulk.execute(
        """
        SELECT application_name FROM pg_stat_activity
        WHERE datname = current_database() AND application_name ^@ ANY(%s) ORDER BY xact_start LIMIT 1
        """,
        ([_WORDS.format(key) for key in keys],),
    )
    return _read(found[0][0]) if found else WAITING
