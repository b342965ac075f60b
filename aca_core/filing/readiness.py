"""What blocks a filing, and what its signers should know."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import Max, Min

from aca_core.coverage import assessing
from aca_core.coverage.models import CodeOverride, Tally
from aca_core.coverage.subjects import SUBJECTS
from aca_core.dates import add_months
from aca_core.filing import drafting
from aca_core.filing.rules import business, text
from aca_core.intake.kinds import KINDS
from aca_core.intake.models import Batch, State, Status
from aca_core.status.models import Amendment
from aca_core.status.rules import policy
from aca_core.workforce.models import Employer

NAMED = {True: 100, False: 3}  # people named for each message that blocks, and for each that does not


class Note(NamedTuple):
    message: str
    fix: str = ""  # the kind of page on which it is put right
    target: int | str = ""  # the id or filter that the page takes
    rule: str = ""
    blocks: bool = True


class PeopleNotes:
    """Names the first few people with each fault, and counts the rest."""

    def __init__(self) -> None:
        self._named: list[Note] = []
        self._counts: Counter[business.Finding] = Counter()

    def add(self, finding: business.Finding, pk: int, who: str) -> None:
        self._counts[finding] += 1
        if self._counts[finding] <= NAMED[finding.blocks]:
            self._named.append(Note(f"{who}: {finding.message}", "details", pk, finding.rule, finding.blocks))

    def __iter__(self) -> Iterator[Note]:
        yield from self._named
        for finding, count in self._counts.items():
            if (more := count - NAMED[finding.blocks]) > 0:
                yield Note(f"And {more:,} more: {finding.message}", "upload", "", finding.rule, finding.blocks)


def _days_of(batch: Batch) -> tuple[date, date] | None:
    """The days that a batch is about. One that gives no dates could be about any."""
    kind = KINDS[batch.kind]
    if not kind.schema.about_people:
        return None
    fields = [name for name in ("first_day", "last_day", "pay_date") if name in kind.facts]
    if not fields:
        return date.min, date.max
    rows = kind.rows(batch).exclude(reason__in=("implausible_date", "future_date"))
    found = rows.aggregate(first=Min(fields[0]), last=Max(fields[-1]))
    open_ended = rows.filter(**{f"{fields[0]}__isnull": False, f"{fields[-1]}__isnull": True}).exists()
    return found["first"] or date.min, date.max if open_ended else found["last"] or date.max


def paused_batches(employer: Employer, year: int) -> Iterator[Note]:
    """Under the look-back method, a year's statuses rest on hours from up to fifteen months before it."""
    first, last = date(year, 1, 1), date(year, 12, 31)
    measured_from = add_months(first, -15) if policy.read(employer.measurement).looks_back else first
    for batch in employer.batches.filter(state=State.PAUSED).order_by("pk"):
        days = _days_of(batch)
        if days and days[0] <= last and days[1] >= (measured_from if batch.kind == "time" else first):
            yield Note(f"Batch {batch.pk} ({batch.name}) is paused, and bears on {year}.", "batch", batch.pk)


def of_employer(tally: Tally, group: Sequence[Tally]) -> Iterator[Note]:
    employer, year, totals = tally.employer, tally.year, tally.summary["totals"]
    yield from paused_batches(employer, year)
    for finding in business.of_filer(drafting.filer_of(employer)):
        yield Note(finding.message, "settings", employer.code, finding.rule)
    for member in drafting.other_members(tally, group):
        if len(text.digits(member.ein)) != 9:
            yield Note(f"{member}, a member of the group, needs an EIN.", "settings", member.code, "1094C-060")
    if count := totals.get("incomplete"):
        months = [f"{date(year, n, 1):%B}" for n, month in enumerate(tally.counts, 1) if month.incomplete]
        when = "every month" if len(months) == 12 else ", ".join(months)
        message = f"The full-time status of {count:,} {'person' if count == 1 else 'people'} is incomplete in {when}."
        yield Note(f"{message} Hours are missing, or the month is not over.", "forms", "incomplete")
    elif None in tally.offer_tests:
        yield Note(f"The offer test has no legal figure for {year}.")
    yield from (note._replace(blocks=False) for note in _cautions(tally))


def _cautions(tally: Tally) -> Iterator[Note]:
    employer, year, totals = tally.employer, tally.year, tally.summary["totals"]
    if tally.summary["ale"] is False:
        yield Note(f"The employer is not an applicable large employer in {year}, so it need not file these forms.")
    elif tally.summary["ale"] is None:
        yield Note(f"It is not known whether the employer is an applicable large employer in {year}.")
    if count := totals.get("with_blank_line_16"):
        yield Note(f"Forms with a blank on line 16, which marks a possible payment: {count:,}.", "forms", "blank")
    if count := totals.get("with_open_rows"):
        yield Note(f"People with quarantined rows that could change their status: {count:,}.", "forms", "open_rows")
    if count := CodeOverride.objects.filter(employee__employer=employer, year=year, state="open").count():
        yield Note(f"Overrides that wait for approval, and are not in this filing: {count:,}.", "approvals")
    if count := employer.amendments.filter(state=Amendment.OPEN, years__contains=[year]).count():
        yield Note(f"Amendments that wait for sign-off, and are not in this filing: {count:,}.", "approvals")
    for batch in employer.batches.filter(state=State.POSTED, kind__in=("roster", *SUBJECTS)).order_by("pk"):
        if batch.count(Status.QUARANTINED):
            yield Note(f"Batch {batch.pk} has quarantined rows, which could change a form.", "batch", batch.pk)
    if assessing.elections_of(employer, year).ninety_eight_percent and not drafting.meets_ninety_eight_percent(tally):
        yield Note("The 98% offer method is not certified, because the offers do not bear it out.", "elections")
