"""Each test is named for its paragraph of 26 CFR 54.4980H-2."""

import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import floor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aca_core import exact
from aca_core.dates import months_in
from aca_core.status.rules import ale
from tests.aca_core.status.scenes import hired, on

ALL_YEAR = range(1, 13)


def crew(count, hours, months=ALL_YEAR, first="2010-01-01", last=None, **terms):
    totals = {month: exact.micros(Decimal(hours)) for month in months_in(2015) if month.month in months}
    return [ale.worker("", 2015, [hired(first, last, **terms)], totals)] * count


def counted(*crews):
    return ale.count(2015, [each for some in crews for each in some], [130 * exact.HOUR] * 12)


def decided(*crews):
    return ale.decide(2015, counted(*crews))


def test_d_example_1_a_group_is_counted_together():
    found = decided(crew(40, 152), crew(60, 152))
    assert (found.average, found.ale) == (100, True)


def test_d_example_2_exactly_fifty_is_large():
    found = decided(crew(20, 152), crew(40, 90))
    assert {each.everyone.fte for each in found.months} == {30}
    assert (found.average, found.seasonal_exception, found.ale) == (50, False, True)


def test_d_example_3_the_seasonal_worker_exception():
    found = decided(crew(40, 152), crew(80, 152, range(9, 13), "2015-09-01", "2015-12-31", seasonal_worker=True))
    assert (found.average, found.seasonal_exception, found.ale) == (Fraction(200, 3), True, False)


def test_d_example_4_a_fifth_month_loses_the_exception():
    season = crew(80, 152, range(9, 13), "2015-09-01", "2015-12-31", seasonal_worker=True)
    found = decided(crew(40, 152), season, crew(20, 120, [8], "2015-08-01", "2015-08-31", seasonal_worker=True))
    assert (found.average, found.seasonal_exception, found.ale) == (Fraction(205, 3), False, True)


def test_b_2_the_excess_must_be_seasonal_workers():
    assert decided(crew(40, 152), crew(80, 152, range(9, 13), "2015-09-01", "2015-12-31")).ale


@pytest.mark.parametrize(
    ("expected", "seasonal", "actual", "is_large"),
    [
        (100, False, 80, True),
        (100, False, 45, False),
        (40, False, 80, False),
        (100, True, 80, False),
        (None, False, 80, None),
    ],
    ids=["example_5", "expected_only", "actual_only", "seasonal", "no_expectation"],
)
def test_b_3_a_new_employer(expected, seasonal, actual, is_large):
    months = counted(crew(3, 152), crew(actual, 152, range(3, 13)))
    assert ale.new_employer(on("2015-01-01"), expected, seasonal, months).ale is is_large


def test_c_2_hours_are_capped_at_120():
    found = decided(crew(48, 129))
    assert (found.average, found.ale, found.truncated_average, found.methods_disagree) == (48, False, 51, True)


def test_b_1_only_the_average_is_rounded():
    found = decided(crew(49, 152), crew(1, 152, range(7, 13)), crew(1, 108))
    assert (found.average, found.statutory_ale, found.truncated_ale) == (Fraction("50.4"), True, False)


def test_c_2_the_fraction_is_kept_exactly():
    january = counted(crew(1, "119.99"))[0].everyone
    assert (january.fte, january.truncated_fte) == (Fraction(11999, 12000), 0)


def test_preamble_v_g_a_month_is_shown_to_the_hundredth():
    assert exact.round_down(counted(crew(30, 120), crew(1, "65.28"))[0].everyone.fte) == Decimal("30.54")


@pytest.mark.parametrize(("last", "average"), [("2015-04-30", 40), ("2015-05-01", 50)])
def test_the_truncated_average_leaves_out_seasons_of_120_days(last, average):
    found = decided(crew(40, 152), crew(30, 152, range(1, 5), "2015-01-01", last, seasonal_worker=True))
    assert (found.months[0].everyone.full_time, found.truncated_average) == (70, average)


def test_irc_4980h_c_2_f_military_coverage_leaves_out_its_months():
    months = counted(
        crew(1, 152, military_coverage=True, military_from=on("2015-03-31"), military_until=on("2015-05-01"))
    )
    assert [each.month.month for each in months if not each.everyone.full_time] == [3, 4, 5]


def test_a_missing_month_gives_a_projection_and_no_answer():
    months = counted(crew(60, 152))
    found = ale.decide(2015, [*months[:11], replace(months[11], missing="No hours.")])
    assert (found.ale, found.average, found.projection) == (None, None, 60)


def naive(people):
    """Both methods straight from their definitions. Each person is (time by month, seasonal, brief)."""
    full, cap = 130 * exact.HOUR, 120 * exact.HOUR

    def statutory(hours):
        return sum(each >= full for each in hours) + Fraction(sum(min(each, cap) for each in hours if each < full), cap)

    totals, without_seasonal, truncated = [], [], []
    for month in range(12):
        totals.append(statutory([hours[month] for hours, _, _ in people]))
        without_seasonal.append(statutory([hours[month] for hours, seasonal, _ in people if not seasonal]))
        lasting = [hours[month] for hours, _, brief in people if not brief]
        truncated.append(sum(h >= full for h in lasting) + sum(h for h in lasting if h < full) // cap)
    over = [month for month in range(12) if totals[month] > 50]
    excepted = 1 <= len(over) <= 4 and all(without_seasonal[month] <= 50 for month in over)
    average, short_average = sum(totals) / 12, floor(Fraction(sum(truncated), 12))
    return totals, average, excepted, floor(average) >= 50 and not excepted, short_average, short_average >= 50


EDGES = [hours * exact.HOUR + off for hours in (120, 130) for off in (-1, 0, 1)]


def test_ten_thousand_payroll_months_agree_with_a_naive_count():
    seen = []

    @settings(max_examples=840)
    @given(st.integers(0, 2**64))
    def agrees(seed):
        pick = random.Random(seed)
        hours = [*EDGES, *(cents * exact.HOUR // 100 for cents in (15200, 17300, *pick.sample(range(14000), 2)))]
        people = [(pick.choices(hours, k=12), False, False) for _ in range(pick.randint(46, 55))]
        season = pick.sample(range(12), pick.randint(0, 5))
        for _ in range(pick.randint(0, 12)):
            people.append(([pick.choice(hours) * (month in season) for month in range(12)], True, pick.random() < 0.5))
        workers = [ale.Worker("", own, 0xFFF * seasonal, brief) for own, seasonal, brief in people]
        found = decided(workers)
        totals = [each.everyone.total for each in found.months]
        answers = found.seasonal_exception, found.statutory_ale, found.truncated_average, found.truncated_ale
        assert (totals, found.average, *answers) == naive(people)
        seen.append((found.seasonal_exception and found.average >= 50, found.statutory_ale, found.truncated_ale))

    agrees()
    assert len(seen) * 12 >= 10_000
    assert all({each[place] for each in seen} == {True, False} for place in range(3))
