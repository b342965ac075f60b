"""What a kind of file supplies to the pipeline. The pipeline itself knows no kind."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from datetime import date
from typing import TYPE_CHECKING, Any

import polars as pl
from django.db.models import Q, QuerySet

from aca_core.errors import Invalid
from aca_core.intake.drafts import Draft
from aca_core.intake.models import Batch, Row, State, Status
from aca_core.intake.outcomes import CellReader, Outcome, SourceRow
from aca_core.intake.reading.columns import Schema
from aca_core.ledger.book import Actor

if TYPE_CHECKING:
    from aca_core.intake.columnar import Columns, Judged

PAUSE_ABOVE_PERCENT = 5


class Kind(ABC):
    schema: Schema
    label: str
    purpose: str
    model: type[Row]
    # The model's own columns, in the order of `Outcome.facts`. Stored seals hash them, so never reorder them.
    facts: tuple[str, ...]
    depends_on: frozenset[str] = frozenset({"roster"})  # topics of change that can alter an outcome
    defines_people = False
    can_add_people = False
    examples: tuple[dict[str, str], ...] = ()  # further rows for the template

    @property
    def name(self) -> str:
        return self.schema.kind

    def rows(self, batch: Batch) -> QuerySet[Any]:
        return self.model._default_manager.filter(batch=batch)

    def reader(self, batch: Batch) -> CellReader:
        return CellReader(self.schema, bool(batch.mapping.day_first), bool(batch.mapping.decimal_comma))

    @property
    def has_time(self) -> bool:
        """Whether its rows have a `time`, in microseconds, that adds up."""
        return "time" in self.facts

    @property
    def no_facts(self) -> tuple[None, ...]:
        return (None,) * len(self.facts)

    @abstractmethod
    def judge(self, batch: Batch, rows: list[SourceRow]) -> list[Outcome]:
        """One outcome for each row, whatever their order. A person's rows always come together."""

    @abstractmethod
    def post(self, batch: Batch, rows: QuerySet[Any], actor: Actor | None) -> None:
        """Makes these rows count: all of a batch as it posts, or those whose outcome changed afterwards."""

    @abstractmethod
    def withdraw(self, batch: Batch, actor: Actor | None) -> None:
        """Undoes `post` for a batch that has just been marked as reversed."""

    def begin(self, batch: Batch) -> None:  # noqa: B027
        """Called once the file is read, before any row is judged."""

    def written(self, batch: Batch, places: list[tuple[int, int]]) -> None:  # noqa: B027
        """Called once the rows with these lines and parts are stored."""

    def written_in_columns(self, batch: Batch, rows: "Columns") -> None:
        """As `written`, for the rows that a shortcut has judged."""
        self.written(batch, list(zip(rows["line"].to_list(), rows["part"].to_list(), strict=True)))

    def subtotals(self, rows: "Judged") -> dict[str, pl.DataFrame]:
        """What a new chunk can work out for `post` beforehand, by name."""
        return {}

    def draft(self, batch: Batch) -> Draft | None:
        """Does what it can of `post` without the employer's lock, if the batch is likely to post."""
        return None

    def recounted(self, batch: Batch, actor: Actor | None) -> None:  # noqa: B027
        """Called once the batch's counts and manifest are up to date."""

    def moved(self, batch: Batch, actor: Actor | None) -> None:  # noqa: B027
        """Called once the batch is in a new state."""

    def obstacle_to_reversal(self, batch: Batch) -> str:
        return ""

    def cleared_by(self, topic: str) -> Q:
        """The quarantined rows whose outcome a change on this topic could alter."""
        return Q(status=Status.QUARANTINED)

    def reopened_by(self, event: str) -> Q:
        """The posted rows to judge again after a `roster` change or a `reversal`, beside the quarantined ones."""
        return Q(status=Status.DUPLICATE) if event == "reversal" else Q(pk__in=[])

    def span_of(self, outcome: Outcome) -> tuple[date, date | None] | None:
        """The first and last day whose ACA figures an accepted row bears on, if it bears on any."""
        return None

    def totals(self, batch: Batch) -> list[tuple[str, str]]:
        """What the batch adds up to, each with its label."""
        return []

    def earliest_days(self, rows: QuerySet[Any]) -> dict[int, date | None]:
        """For a kind that can add people: the first date it gives for each."""
        return {}

    def verdict(self, batch: Batch) -> tuple[State, str]:
        """The state that a newly judged batch goes to, and why."""
        quarantined = batch.count(Status.QUARANTINED)
        if quarantined * 100 > batch.rows * PAUSE_ABOVE_PERCENT:
            share = f"{quarantined:,} of {batch.rows:,} rows"
            return State.PAUSED, f"{share} were quarantined, which is more than {PAUSE_ABOVE_PERCENT}%."
        return State.POSTED, ""

    def obstacle_to_signing(self, batch: Batch) -> str:
        if quarantined := batch.count(Status.QUARANTINED):
            rows = "1 quarantined row" if quarantined == 1 else f"{quarantined:,} quarantined rows"
            return f"{rows} must be corrected or rejected first."
        return ""


KINDS: dict[str, Kind] = {}


def register(kind: Kind) -> None:
    KINDS[kind.name] = kind


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        raise Invalid(f"“{name}” is not a kind of file. The kinds are {', '.join(KINDS)}.")
    return KINDS[name]


def employees_in(rows: QuerySet[Any]) -> Collection[int]:
    return set(rows.filter(employee__isnull=False).order_by().values_list("employee", flat=True).distinct())
