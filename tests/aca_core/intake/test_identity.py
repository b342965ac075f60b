"""Rows find their people by id, by another id, by e-mail or by name, and never by a guess."""

import pytest

from aca_core.workforce.models import Alias, Employee
from tests.rows import person


@pytest.fixture
def staffed(company):
    company.load(
        "roster",
        [
            person("007", first_name="José", last_name="Sample", email="jose@example.com", other_id="B-1"),
            person("8", first_name="Bo", last_name="Example"),
            person("9", first_name="Bo", last_name="Example"),
            person("10", first_name="Cy M.", last_name="Test"),
        ],
    )
    return company


def found(company, header, *people):
    batch = company.upload(
        "time", f"{header},Date,Hours\n" + "".join(f"{each},2025-03-{n:02},8\n" for n, each in enumerate(people, 1))
    )
    return [row.reason if row.status == "quarantined" else row.employee.key for row in company.rows(batch)]


def test_an_id_is_found_without_its_zeros_or_as_another_id(staffed):
    assert found(staffed, "Emp ID", "7", "7.0", "b-1", "70") == ["007", "007", "007", "unknown_employee"]


def test_an_email_is_found_in_any_case(staffed):
    assert found(staffed, "Email", "Jose@Example.com") == ["007"]


def test_a_name_is_found_in_either_order_and_with_or_without_an_initial(staffed):
    names = ['"SAMPLE, Jose"', "José A. Sample", "Cy Test", "Cy Q Test"]
    assert found(staffed, "Employee Name", *names) == ["007", "007", "10", "unknown_employee"]


def test_a_name_that_two_people_share_is_quarantined_until_it_is_linked(staffed):
    assert found(staffed, "Name", "Bo Example") == ["unknown_employee"]
    Alias.objects.create(employer=staffed.employer, text="Bo Example", employee=Employee.objects.get(key="9"))
    assert found(staffed, "Full Name", "Bo Example") == ["9"]


def test_a_link_comes_before_the_rosters_own_id(staffed):
    Alias.objects.create(employer=staffed.employer, text="8", employee=Employee.objects.get(key="9"))
    assert found(staffed, "Emp ID", "8", "10", "7") == ["9", "10", "007"]


def test_an_id_that_the_roster_gives_to_someone_else_is_quarantined(staffed):
    assert found(staffed, "User ID,Employee Name", "8,Bo Example", "10,José Sample") == ["8", "malformed"]


def test_an_id_that_the_roster_lacks_is_not_matched_to_a_namesake(staffed):
    assert found(staffed, "Emp ID,Employee Name", "55,José Sample") == ["unknown_employee"]


def test_an_ssn_is_sealed_wherever_it_stands(staffed):
    text = "Emp ID,Date,Hours,SSN,Note\n8,2025-03-03,8,900000008,ssn1:x\n8,2025-03-04,8,,was 900-00-0009\n"
    rows = staffed.rows(staffed.load("time", text))
    assert "900" not in "".join(cell for row in rows for cell in row.shown_cells)
    assert not any(secret in row.cells for row in rows for secret in ("900000008", "900-00-0009"))
