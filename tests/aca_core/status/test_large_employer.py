from aca_core.status import large_employer
from tests.rows import day, person


def test_a_month_without_hours_is_missing_only_if_someone_was_employed_in_it(company):
    early = [person(f"A{number:02}", "2025-03-31", termination_date="2025-04-01") for number in range(50)]
    others = [person("Y", "2025-01-01", worker_type="contractor"), person("Z", "2025-11-30")]
    company.load("roster", early + others)
    company.load("time", [day("Z", "2025-12-01", "8")])
    months = large_employer.counts(company.employer, 2025)
    assert [each.month.month for each in months if each.missing] == [3, 4, 11]
