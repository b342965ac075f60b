"""Quicker ways for a kind to judge a new chunk. Each must store exactly what `judging.judge` would."""

from collections.abc import Callable, Iterable, Sequence

from aca_core.intake import seals, splitting
from aca_core.intake.judging import judge
from aca_core.intake.kinds import KINDS
from aca_core.intake.models import Batch
from aca_core.intake.pieces import PackedLine
from aca_core.intake.reading import plain
from aca_core.intake.seals import Stored

Shortcut = Callable[[Batch, Sequence[PackedLine]], Iterable[Stored]]
SHORTCUTS: dict[str, Shortcut] = {}


def the_long_way(batch: Batch, lines: Sequence[PackedLine]) -> list[Stored]:
    outcomes = judge(batch, KINDS[batch.kind], splitting.source_rows(batch, lines)) if lines else []
    return [seals.stored_form(batch.pk, outcome) for outcome in outcomes]


def when_worth_it(shortcut: Shortcut) -> Shortcut:
    return lambda batch, lines: (shortcut if len(lines) >= plain.WORTH_IT else the_long_way)(batch, lines)


def judge_chunk(batch: Batch, lines: Sequence[PackedLine]) -> Iterable[Stored]:
    return SHORTCUTS.get(batch.kind, the_long_way)(batch, lines)
