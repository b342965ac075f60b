from dataclasses import replace

import pytest

from aca_core import bulk, exact
from aca_core.errors import Conflict
from aca_core.status import careers, gates, locks
from aca_core.status.rules.gates import faults
from review.models import Alert
from tests.aca_core.status.scenes import MONTHLY, decider, hired, month, reported, weekly
from tests.rows import day, each_month, period, shift

HUNDREDTH = exact.HOUR // 100


@pytest.fixture
def loaded(company):
    across = [shift("B", "2024-01-31 22:00", "2024-02-01 06:00"), period("B", "2024-02-20", "2024-04-10", "100")]
    company.hire("A", "B").load("time", each_month("A", 2024, "140") + across)
    return company


def test_a_damaged_total_stops_everything_until_it_is_rebuilt(loaded, cast):
    bulk.execute("UPDATE hours_monthhours SET time = time + %s WHERE month = '2024-06-01'", (HUNDREDTH + 1,))
    with pytest.raises(Conflict, match=r"June 2024: the days add up to 140\.00 hours, the monthly total is 140\.01"):
        locks.lock(loaded.employer, 2024, cast["compliance"])
    assert Alert.objects.filter(topic="gate.failed", cleared_at=None).exists()
    assert (reported(loaded, 2024), loaded.report("ale", 2024)[0]["ale"]) == ("?" * 12, None)
    with pytest.raises(Conflict, match="stopped"):
        loaded.send("time", [day("A", "2025-01-02", "8")])
    assert gates.rebuild(loaded.employer, cast["admin"], "Restored") == []
    assert (reported(loaded, 2024), Alert.objects.filter(cleared_at=None).count()) == ("Y" * 12, 0)


@pytest.mark.parametrize("at_once", [1, 1000])
def test_a_hundredth_of_an_hour_passes_but_not_for_two_people_together(loaded, monkeypatch, at_once):
    monkeypatch.setattr(careers, "PEOPLE_AT_ONCE", at_once)
    bulk.execute("UPDATE hours_monthhours SET daily[1] = daily[1] + %s WHERE month = '2024-06-01'", (HUNDREDTH,))
    assert gates.failures(loaded.employer, 2024) == []
    bulk.execute("UPDATE hours_monthhours SET daily[1] = daily[1] + %s WHERE month = '2024-03-01'", (HUNDREDTH,))
    assert "All employees together, March 2024" in gates.failures(loaded.employer, 2024)[0]


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM hours_monthhours WHERE month = '2024-06-01'",
        "UPDATE hours_timerecord SET time = time * 2 WHERE first_day = '2024-06-01'",
        "UPDATE hours_monthhours SET employee_id = employee_id + 5000 WHERE month = '2024-06-01'",
        "INSERT INTO hours_monthhours (employee_id, employer_id, month, time, days, daily)"
        " SELECT DISTINCT -1, employer_id, '2024-06-01'::date, 3600000000, '{1}'::int2[], '{3600000000}'::int8[]"
        " FROM hours_monthhours",
        "UPDATE status_groupcount SET counts = jsonb_set(counts, '{5,0,0}', '7')",
    ],
)
def test_each_kind_of_damage_is_found(loaded, damage):
    bulk.execute(damage)
    assert "June 2024" in gates.failures(loaded.employer, 2024)[0]


def test_a_status_must_agree_with_its_hours_and_have_its_period():
    hours = weekly("2012-01-02", "2016-12-31", 40)
    by_month, looked_back = (
        month(decider([hired("2012-01-02")], hours, **more), "2016-03") for more in ({"measurement": MONTHLY}, {})
    )
    shortened = replace(looked_back.periods[0], stable_to=looked_back.month)
    wrong = [
        replace(by_month, full_time=False),
        replace(by_month, citation=""),
        replace(looked_back, periods=()),
        replace(looked_back, periods=(shortened,)),
        replace(looked_back, full_time=False),
    ]
    assert [len(list(faults(each, 130 * exact.HOUR))) for each in (by_month, looked_back, *wrong)] == [
        0,
        0,
        1,
        1,
        1,
        1,
        1,
    ]
