"""A file that is read column by column and judged in several chunks ends as one read line by line would."""

import marshal
import zlib
from itertools import pairwise
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aca_core import bulk, frames
from aca_core.hours import additions
from aca_core.intake import consequences, jobs, pieces, subtotals
from aca_core.intake.decisions import Action, decide
from aca_core.intake.kinds import KINDS
from aca_core.intake.models import Job, Piece
from aca_core.intake.reading import delimited, grids, plain, tables
from aca_core.intake.reading.mapping import PLACEHOLDERS, tidy
from tests.aca_core.intake.files import read
from tests.company import Company, work
from tests.rows import day, shift
from tests.tampering import damage

PEOPLE = [f"E{number}" for number in range(6)]


def nights(days, people=PEOPLE):
    return [
        shift(who, f"2025-01-{n:02} 22:07", f"2025-{1 + n // 31:02}-{n % 31 + 1:02} 06:00")
        for n in days
        for who in people
    ]


@pytest.fixture
def in_chunks(settings):
    settings.CHUNK_BYTES = 1000
    with patch.object(plain, "WORTH_IT", 0):
        yield


def run_until(name):
    while Job.objects.order_by("turn", "stage").filter(lane__startswith="employer").first().name != name:
        jobs.run_one()


@given(st.lists(st.one_of(st.sampled_from(sorted(PLACEHOLDERS)), st.text("='\"0-/ nNaAt\t\x1c\u00a0é", max_size=5))))
def test_a_column_is_tidied_as_each_cell_would_be(cells):
    for cell in cells:
        grid = grids.texts_of([["x", cell.upper()], ["short"]]).str.split(grids.BETWEEN)
        assert grids.tidied(grid, 1).to_list() == [tidy(cell.upper()), ""]


def test_odd_lines_are_found_wherever_the_blocks_end():
    odd = ["Total,,16", "", 'E9,2025-01-06,"8"', "employee_id,date,hours", " E9, 2025-01-07, 8", "Page 2"]
    text = "employee_id,date,hours\n" + "".join(
        "".join(f"E{n}{each},2025-01-06,8\n" for each in range(n + 3)) + line + "\n" for n, line in enumerate(odd)
    )
    whole = read(text)
    assert (len(whole.rows), len(whole.skipped)) == (35, 3)
    for size in (1, 30, 70):
        with patch.object(delimited, "_READ_AT_ONCE", size), patch.object(tables, "BYTES_AT_ONCE", 3 * size):
            assert read(text) == whole


def test_neighbours_share_a_chunk_and_nobody_is_divided(company, settings, monkeypatch):
    settings.CHUNK_BYTES = 5000
    monkeypatch.setattr(pieces, "BYTES_IN_MEMORY", 0)
    monkeypatch.setattr(delimited, "_READ_AT_ONCE", 500)
    monkeypatch.setattr(tables, "BYTES_AT_ONCE", 15_000)
    everyone = [f"E{number:03}" for number in range(400)]
    rows = [day(who, f"2025-01-0{n}", "8") for n in (6, 7) for who in everyone]
    batch = company.hire(*everyone).send("time", rows)
    run_until("intake.judge")
    assert Piece.objects.count() > Piece.objects.values("chunk").distinct().count() == 4
    shares = [[line[4] for line in pieces.take(batch, chunk)] for chunk in range(4)]
    assert sorted(who for share in shares for who in set(share)) == everyone
    assert max(map(len, shares)) < 1.1 * min(map(len, shares))
    assert sum(one in share and other in share for share in shares for one, other in pairwise(everyone)) > 300


def test_months_that_have_hours_are_added_to(cast):
    def loaded():
        company = Company(cast).hire(*PEOPLE)
        files = [
            nights(range(1, 15), PEOPLE[:4]),
            [*nights(range(14, 32)), day("E0", "2025-02-01", "2", pay_code="PTO")],
        ]
        batches = [company.load("time", rows) for rows in files]
        return batches[1].chunks, [(each.manifest, each.counts) for each in batches], company.report("hours", 2025)

    whole = loaded()
    with patch.object(plain, "WORTH_IT", 0), patch("django.conf.settings.CHUNK_BYTES", 2000):
        shared_out = loaded()
    assert (whole[0], shared_out[0]) == (1, 3)
    assert whole[1:] == shared_out[1:]
    assert damage() == []
    assert not subtotals.Subtotal.objects.exists()


@pytest.mark.usefixtures("in_chunks")
def test_days_after_and_between_those_that_a_month_has(company, settings, monkeypatch):
    settings.CHUNK_BYTES = 400
    monkeypatch.setattr(additions, "_DAYS_AT_ONCE", 5)
    company.hire(*PEOPLE)
    for days in ([2, 4, 6, 8], [10, 12, 14, 29], [5, 18, 20, 30]):
        assert company.load("time", nights(days)).chunks > 1
        assert damage() == []
    assert company.hours("E5") == {1: "94.60"}


def test_a_file_about_many_people_mends_the_rows_of_only_those(company, monkeypatch):
    monkeypatch.setattr(consequences, "_MANY", 1)
    company.hire(*PEOPLE)
    owed = [day(who, "2025-01-06", "-2", adjustment_reason_code="RETRO") for who in ("E0", "E5")]
    earlier = company.upload("time", [*nights(range(1, 21), PEOPLE[1:4]), *owed])
    assert earlier.count("quarantined") == 2
    company.load("time", nights([6], PEOPLE[:2] + PEOPLE[4:5]))
    earlier.refresh_from_db()
    assert (earlier.count("quarantined"), company.hours("E0")) == (1, {1: "5.88"})


@pytest.mark.usefixtures("in_chunks")
def test_a_correction_made_meanwhile_is_not_counted_twice(company):
    rows = nights(range(1, 8))
    earlier = company.hire(*PEOPLE).upload("time", [*rows, shift("E0", "2025-01-20 22:07", "")])
    later = company.send("time", nights(range(15, 25)))
    run_until("intake.settle")
    decide(earlier, Action.CORRECTED, [44], company.cast["compliance"], "Asked", {"punch_out": "2025-01-21 06:00"})
    work()
    later.refresh_from_db()
    assert (later.count("accepted"), later.count("duplicate")) == (59, 1)
    assert company.hours("E0") == company.hours("E1")
    assert damage() == []


@pytest.mark.usefixtures("in_chunks")
def test_a_batch_that_was_split_before_an_upgrade_is_finished(company):
    batch = company.hire(*PEOPLE).send("time", nights(range(1, 11)))
    run_until("intake.judge")
    jobs.run_one()
    subtotals.drop(batch)
    for piece in Piece.objects.all():
        lines = list(pieces.Lines(frames.unpacked(bytes(piece.payload))))
        piece.payload = zlib.compress(marshal.dumps([marshal.dumps(lines, 2)]))
        piece.save()
    work()
    assert [company.hours(key) for key in PEOPLE] == [{1: "78.83"}] * 6
    assert damage() == []


@pytest.mark.django_db
def test_the_planner_takes_no_new_batch_for_an_empty_one():
    unmeasured = bulk.execute(
        "SELECT attrelid::regclass::text FROM pg_attribute WHERE attname = 'batch_id' AND attstattarget = 0"
    )
    assert {(kind.model._meta.db_table,) for kind in KINDS.values()} <= set(unmeasured)
