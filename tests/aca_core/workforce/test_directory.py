import pytest

from aca_core import bulk
from aca_core.workforce import directory, people
from aca_core.workforce.directory import Directory, Mention
from aca_core.workforce.models import Alias, Employee
from tests.company import Company
from tests.rows import day, person

ODD = 'O\'Neil, "Jo" \\ {é}'


@pytest.mark.parametrize("sought_by_key", [0, 3, 5000])
def test_own_ids_mean_the_same_however_many_are_sought(cast, company, monkeypatch, sought_by_key):
    monkeypatch.setattr(directory, "_SOUGHT_BY_KEY", sought_by_key)
    Company(cast).hire("E1", "ELSEWHERE")
    rehired = [person("E2", termination_date="2016-01-01"), person("E2", "2020-01-01")]
    company.hire("E1", "LINKED", ODD).load("roster", rehired)
    ids = dict(Employee.objects.filter(employer=company.employer).values_list("key", "pk"))
    Alias.objects.create(employer=company.employer, text="LINKED", employee_id=ids["E1"])
    Directory(company.employer.pk).introduce([Mention("NEVER_HIRED")], None)
    found = Directory(company.employer.pk)
    assert found.by_own_ids(["E1", "E2", ODD]) == [ids["E1"], ids["E2"], ids[ODD]]
    assert found.by_own_ids(["LINKED", "NEVER_HIRED", "ELSEWHERE", "e1", "", "E1"]) == [*[None] * 5, ids["E1"]]


def test_a_small_file_of_known_ids_does_not_read_the_whole_roster(company, monkeypatch):
    company.hire("E1", "E2")
    monkeypatch.setattr(Directory, "_everyone", property(lambda _: pytest.fail("Everyone was read.")))
    company.load("time", [day("E1", "2025-01-06", "8")])
    assert company.hours("E1") == {1: "8.00"}


def test_the_planner_knows_of_a_large_roster_as_it_posts(company, monkeypatch):
    monkeypatch.setattr(people, "_MANY", 37)
    company.hire(*map(str, range(37)))
    assert bulk.execute("SELECT reltuples FROM pg_class WHERE relname = 'workforce_employment'") == [(37,)]
