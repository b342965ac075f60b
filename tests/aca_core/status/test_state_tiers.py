import pytest

from aca_core.law import current
from aca_core.law.figures import Figure, Figures, shipped
from aca_core.status import state_tiers
from tests.aca_core.status.scenes import on
from tests.rows import each_day, each_month, period


def results(company, key="A", year=2024):
    rows = [row for row in company.report("state-tiers", year) if row["employee_id"] == key]
    return {(int(row["month"][5:]), row["jurisdiction_code"]): row["state_rule_met"] for row in rows}


def test_a_mandate_state_follows_residence_and_the_federal_threshold(company):
    company.hire("A", state="NJ").hire("B").load(
        "time", each_month("A", 2024, "130", [1]) + each_month("A", 2024, "129", [2])
    )
    found = results(company)
    assert ([found[month, "NJ"] for month in (1, 2, 3)], results(company, "B")) == ([True, False, None], {})
    (duty,) = state_tiers.duties(company.employer, 2024)
    assert (duty.place, duty.people, [str(day) for day, _ in duty.deadlines]) == ("NJ", 1, ["2025-03-02", "2025-03-31"])


def test_any_state_can_be_given_its_own_threshold(company, monkeypatch):
    own = Figure("state_monthly_hours", "NY", on("2024-02-01"), None, "100", "A made-up rule", "unverified")
    monkeypatch.setattr(current, "figures", lambda: Figures([*shipped(), own]))
    company.hire("A").load("time", each_month("A", 2024, "110", [1, 2]))
    row = company.report("state-tiers", 2024)[0]
    assert (row["month"], row["compliance_tier"], row["federal_full_time"], row["state_rule_met"]) == (
        "2024-02",
        "state_threshold",
        False,
        True,
    )


@pytest.mark.parametrize(("weeks", "met"), [(3, False), (4, True)])
def test_hawaii_needs_four_consecutive_weeks_by_the_rows_own_state(company, weeks, met):
    sundays = each_day("A", "2024-03-03", "2024-03-30", "20", work_state="HI")[::7]
    company.hire("A").load("time", [*sundays[:weeks], *each_month("A", 2024, "10", [2])])
    assert results(company) == {(3, "HI"): met}


def test_vermont_caps_rounds_down_and_exempts_four(company):
    hours = {**dict.fromkeys("ABCDEF", "600"), "G": "389"}
    company.hire(*hours, work_state="VT").load(
        "time", [period(key, "2024-01-01", "2024-03-31", each) for key, each in hours.items()]
    )
    first, second = company.report("state-quarters", 2024)[:2]
    assert (first["hours"], first["assessed_equivalents"], second["assessed_equivalents"]) == ("3509.00", 2, None)
    assert (results(company)[1, "VT"], results(company, "G")[1, "VT"]) == (True, False)


def test_san_francisco_counts_up_to_172_hours_after_90_days(company):
    company.hire(*(f"P{number}" for number in range(19))).hire(
        "A", hired="2025-11-03", work_state="CA", work_city="San Francisco"
    )
    company.load("time", each_month("A", 2026, "180", [1, 2, 3]))
    assert [results(company, year=2026)[month, "CA/San Francisco"] for month in (1, 2, 3)] == [False, True, True]
    first = company.report("state-quarters", 2026)[0]
    assert (first["hours"], first["required_spending"]) == ("344.00", "942.56")


def test_the_headcount_is_kept_until_the_roster_changes(company, django_assert_num_queries):
    def people():
        return [(each.place, each.people) for each in state_tiers.duties(company.employer, 2025)]

    company.hire("A", work_state="VT")
    assert people() == [("VT", 1)]
    company.load("time", each_month("A", 2025, "10", [2]))
    with django_assert_num_queries(3):
        people()
    company.hire("B", work_state="VT")
    assert people() == [("VT", 2)]
