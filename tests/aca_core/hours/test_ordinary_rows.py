"""The shortcut for ordinary rows stores exactly what the rules would."""

from datetime import datetime, timedelta
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aca_core.hours.ordinary import judging
from aca_core.intake import shortcuts
from aca_core.intake.models import Batch, Source, State
from aca_core.ledger import book
from tests.both_ways import differences
from tests.rows import day, period, person, shift

COLUMNS = "employee_id punch_in punch_out date out_date period_start period_end hours"
SPELLINGS = [
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%S",
    "%m/%d/%Y %I:%M %p",
    "%Y-%m-%d %H:%M-07:00",
    "%b %d, %Y %H:%M",
    "%H:%M",
    "%Y-%m-%dT%H:%M:%S.%f+05:30",
    "%d-%b-%y %I:%M:%S%p",
]


def rarely(*values, usual=""):
    return st.sampled_from([usual] * 4 * len(values) + list(values))


@st.composite
def rows(draw):
    who = draw(st.sampled_from(["A", "A", "A", "B", "B", "late", "contractor", "stranger"]))
    at = datetime(2025, 10, 20) + timedelta(
        days=draw(st.integers(0, 22)),
        minutes=draw(st.sampled_from([0, 75, 480, 487, 590, 960, 1320])),
        microseconds=draw(st.sampled_from([0, 0, 59_000_000, 1_500_000])),
    )
    shape, spelling = draw(st.sampled_from("sssssddpp")), draw(st.sampled_from(SPELLINGS))
    if shape == "s":
        out = at + timedelta(minutes=draw(st.sampled_from([-5, 0, 20, 120, 473, 480, 480, 960, 961])))
        row = shift(who, at.strftime(spelling), draw(rarely("", "24:00", f"{out:%H:%M}", usual=out.strftime(spelling))))
        row |= {
            "date": str(at.date()) if spelling == "%H:%M" else draw(rarely("x", "2025-10-21")),
            "out_date": draw(rarely(str(out.date()))),
        }
        row["hours"] = draw(rarely("8", "7:53", "x", "-1", "0"))
    else:
        hours = draw(st.sampled_from(["8", "8", "0.33", "24", "24.01", "72", "72.01", "0", "-3", ""]))
        last = at.date() + timedelta(draw(rarely(-1, 0, 6, 70, usual=2)))
        row = day(who, str(at.date()), hours) if shape == "d" else period(who, str(at.date()), str(last), hours)
    if shape != "p":
        row["period_start"], row["period_end"] = draw(rarely("2025-10-20", "x")), draw(rarely("2025-11-02", "x"))
    row["break_minutes"], row["pay_code"] = (
        draw(rarely("30", "7", "-1", "x", "600")),
        draw(rarely("REG", "pto", "LWOP", "ZZ")),
    )
    row["timezone"], row["work_state"] = draw(rarely("Pacific", "Europe/London", "x")), draw(rarely("MA", "x"))
    return dict.fromkeys(COLUMNS.split(), "") | row | {"adjustment_reason_code": draw(rarely("FIX"))}


@pytest.fixture
def compared(company):
    """Uploads a file, checks each chunk both ways, and returns how many lines took the long way."""
    company.load(
        "roster",
        [
            person("A", work_state="CA"),
            person("B"),
            person("late", "2025-10-28", termination_date="2025-11-07"),
            person("contractor", worker_type="contractor"),
        ],
    )
    Source.objects.create(employer=company.employer, name="West", timezone="America/Denver")
    long_way = []

    def counting(batch, lines):
        long_way.extend(lines)
        return shortcuts.the_long_way(batch, lines)

    def both_ways(batch, lines):
        with patch.object(judging, "LINES_AT_ONCE", 20):
            quick = judging.judge_chunk(batch, lines)
        differing.extend(differences(batch, quick, shortcuts.the_long_way(batch, lines)))
        return quick

    def upload(rows, **options):
        del long_way[:], differing[:]
        with patch.dict(shortcuts.SHORTCUTS, time=both_ways), patch.object(judging, "the_long_way", counting):
            batch = company.upload("time", rows, **options)
        assert batch.state in (State.POSTED, State.PAUSED), batch.message
        assert differing == []
        Batch.objects.filter(pk=batch.pk).update(state=State.POSTED)
        return len(long_way)

    differing = []
    return upload


@settings(max_examples=25)
@given(
    st.lists(rows(), min_size=1, max_size=8),
    st.lists(rows(), min_size=1, max_size=30),
    st.sampled_from(["", "", "West"]),
)
def test_both_ways_store_the_same_rows(compared, held, new, source):
    with book.rehearsal():
        compared(held)
        compared(new + held[:2], source=source)


def test_only_the_odd_rows_take_the_long_way(compared):
    nights = [
        shift("A", f"2025-04-{n:02} 22:00", f"2025-04-{n + 1:02} 06:07", break_minutes="30") for n in range(1, 21)
    ]
    assert compared([*nights, day("A", "2025-04-25", "8", pay_code="PTO"), shift("A", "2025-04-26 08:00", "")]) == 1
    assert compared([nights[-1], shift("A", "2025-04-21 06:07", "2025-04-21 09:00")]) == 1


def test_a_periods_total_is_ordinary_if_it_is_alone_and_within_employment(compared):
    ordinary = [period("A", "2025-10-27", "2025-11-09", "80.01"), period("A", "2025-11-10", "2025-11-12", "72")]
    ordinary += [period("late", "2025-10-28", "2025-10-31", "7:53"), period("B", "2024-12-30", "2025-01-05", "1")]
    others = [period("late", "2025-11-03", "2025-11-09", "30"), period("B", "2025-03-03", "2025-03-05", "72.01")]
    others += [period("B", "2025-04-02", "2025-04-01", "1"), period("B", "2025-05-01", "", "1")]
    others += [period("B", "2025-06-02", "2025-06-08", hours) for hours in ("40", "5")]
    others += [period("A", "2025-12-01", "9999-12-31", "1"), period("A", "0001-01-01", "2025-01-01", "1")]
    assert compared(ordinary + others) == len(others)
    assert compared([day("A", "2025-11-09", "1"), period("A", "2025-11-12", "2025-11-14", "8")]) == 2


def test_only_shifts_beside_a_clock_change_take_the_long_way(compared):
    days = [f"2025-{month}-{n:02}" for month in ("03", "11") for n in range(1, 15)]
    assert compared([shift("B", f"{on} 00:30:15", f"{on} 08:00:00") for on in days]) == 4


def test_values_carried_from_a_part_of_the_line_are_ordinary_too(compared):
    assert (
        compared('Employee ID,Date,Regular Hours,PTO Hours,Note\nA,2025-04-01,8,,"x\ty"\nB,2025-04-01,,4,\\"é\n') == 0
    )


def test_control_characters_quotes_and_backslashes_are_stored_as_they_came(company):
    odd = 'a\\"b\tc\nd\\n\x01 é null'
    batch = company.upload("time", [day(odd, "2025-03-03", "8"), day("null", "2025-03-03", "8", pay_code="\\.")])
    assert [row.shown_cells[0] for row in company.rows(batch)] == [odd, "null"]
    assert company.rows(batch)[0].key == odd
