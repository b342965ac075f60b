import pytest
from django.urls import reverse

from aca_core import bulk
from aca_core.errors import Conflict
from aca_core.intake import consequences
from aca_core.status import groups, locks
from aca_core.workforce.employers import save_employer
from aca_core.workforce.locked import Deferred
from review.approvals import signing
from tests.aca_core.status.scenes import LOOKBACK, only_amendment
from tests.company import Company, new_user, work
from tests.rows import day, each_month

FORM = {
    "method": "lookback", "standard_month": "10", "standard_day": 15, "measurement_months": 12, "stability_month": "01",
    "stability_months": 12, "initial_months": 12, "initial_begins": "start_date", "initial_admin_months": 1,
    "week_starts": "sunday", "reason": "Chosen",
}  # fmt: skip


@pytest.fixture
def measured(cast):
    company = Company(cast, measurement=LOOKBACK | {"standard_start": "01-01"}).hire("A", work_state="VT", state="NJ")
    company.load("time", each_month("A", 2023, "140") + each_month("A", 2024, "129"))
    company.person = company.employer.employees.get()
    return company


def url(name, company, *more):
    return reverse(name, args=[company.code, *more])


def test_each_screen_reads_with_and_without_data_and_only_for_its_own_people(company, measured, signed_in):
    auditor, outsider = signed_in("auditor"), signed_in(new_user("other", "admin", employer_ids=[company.employer.pk]))
    for name in ("measurement", "ale", "watch-list", "state-tiers", "amendments", "gates"):
        assert [auditor.get(url(name, each)).status_code for each in (company, measured)] == [200, 200], name
        assert outsider.get(url(name, measured)).status_code == 404
    changing = [("policy", "everyone"), ("lock-year", 2024), ("commit-periods",), ("gates",)]
    assert {auditor.post(url(name, measured, *more)).status_code for name, *more in changing} == {403}


def test_the_employee_page_says_why_and_draws_the_periods(measured, signed_in):
    page = signed_in("auditor").get(f"/people/{measured.person.pk}/?year=2025").text
    assert "1,548 hours from 1 January 2024 to 31 December 2024 is less than 1,560 (130 × 12 months)" in page
    assert all(each in page for each in ("4980H-3(d)(1)(iv)", "Changed", "Stability: not full-time: 1 January 2025"))


def test_the_form_previews_and_refuses_an_unlawful_policy(company, signed_in):
    admin, unlawful = signed_in("admin"), FORM | {"standard_day": 1}
    preview = admin.get(url("policy-preview", company, "everyone"), unlawful).text
    assert all(each in preview for each in ("is 92 days", "<svg"))
    assert "Fill in" in admin.get(url("policy-preview", company, "everyone"), FORM | {"stability_months": ""}).text
    assert "4980H-3(d)(1)(vi)" in admin.post(url("policy", company, "everyone"), unlawful).text
    company.employer.refresh_from_db()
    assert company.employer.measurement == {"method": "monthly"}


def test_a_policy_and_its_categories_are_saved_from_a_date(company, signed_in):
    admin = signed_in("admin")
    admin.post(url("policy", company, "everyone"), FORM | {"effective": "2027-01-01"})
    admin.post(url("policy", company, "new"), FORM | {"method": "monthly", "union": "no", "pay_basis": "salaried"})
    company.employer.refresh_from_db()
    saved = company.employer.measurement
    assert saved.items() >= (LOOKBACK | {"effective": "2027-01-01", "previous": {"method": "monthly"}}).items()
    assert "Salaried non-union employees" in admin.get(url("measurement", company)).text
    admin.post(url("policy", company, "1"), FORM | {"method": "monthly", "do": "remove"})
    company.employer.refresh_from_db()
    assert "categories" not in company.employer.measurement


def test_a_year_is_locked_then_amended_and_the_worksheet_shows_both(measured, signed_in):
    officer = signed_in("compliance")
    officer.post(url("lock-year", measured, 2024), {"reason": "Checked"})
    measured.upload("time", [day("A", "2024-01-15", "-20", adjustment_reason_code="RETRO")])
    matter = only_amendment(measured)
    assert "1 time row in export.csv" in officer.get(url("amendments", measured)).text
    assert "Hours, January 2024" in officer.get(matter.url).text
    measured.sign_off(matter)
    assert "As amended, the average is <strong>0.99</strong>" in officer.get(url("ale", measured)).text
    assert "Hours, January 2024" in officer.get(matter.url).text


def test_the_gates_page_shows_a_stop_and_lifts_it(measured, signed_in):
    officer = signed_in("compliance")
    bulk.execute("UPDATE hours_monthhours SET time = 0 WHERE month = '2024-06-01'")
    assert "June 2024" in officer.post(url("gates", measured), {"do": "run"}, follow=True).text
    assert (
        "Every gate passes"
        in officer.post(url("gates", measured), {"do": "rebuild", "reason": "Mend"}, follow=True).text
    )


def test_a_change_of_job_is_checked_saved_and_removed(measured, signed_in):
    admin, new = signed_in("admin"), reverse("add-job-change", args=[measured.person.pk])
    change = {"effective_date": "2024-03-01", "reason": "Moved"}
    assert "move to a part-time job" in admin.post(new, change | {"step_down": "on"}).text
    assert (
        "salaried, in Hawaii"
        in admin.post(new, change | {"pay_basis": "salaried", "work_state": "HI"}, follow=True).text
    )
    admin.post(
        reverse("job-change", args=[measured.person.pk, measured.person.job_changes.get().pk]),
        change | {"remove": "on"},
    )
    assert not measured.person.job_changes.exists()


def test_the_api_locks_commits_and_shows_an_amendment(measured, api):
    at = f"employers/{measured.code}/"
    assert api.post("compliance", f"{at}commitments/", {"through": "2024-01-01", "reason": "Checked"}).json() == {
        "committed": 1
    }
    assert [
        api.post(user, f"{at}locks/", {"year": 2024}).status_code for user in ("admin", "compliance", "compliance")
    ] == [403, 201, 409]
    assert api.post("admin", f"{at}gates/", {"year": 2024}).json() == {"passed": True, "failures": []}
    assert api.get("auditor", f"{at}ale/2025/").json()["ale"] is False
    assert [each["place"] for each in api.get("auditor", f"{at}states/2024/").json()] == ["NJ", "VT"]
    employment = f"employees/{measured.person.pk}/employments/{measured.person.employments.get().pk}/"
    assert (
        "amendment queue"
        in api.patch(
            "admin", employment, {"termination_date": "2024-11-30", "military_coverage": True, "reason": "Left"}
        ).json()["message"]
    )
    (waiting,) = api.get("auditor", f"{at}amendments/").json()
    changes = api.get("auditor", f"amendments/{waiting['id']}/").json()["changes"]
    assert {"employee_id": "A", "figure": "Status, December 2024", "before": "Full-time", "after": None} in changes


def test_the_api_adds_finds_links_and_opens_a_person(measured, api):
    at, new = (
        f"employers/{measured.code}/employees/",
        {"employee_id": "B", "last_name": "Elm", "hire_date": "2025-01-06", "reason": "New"},
    )
    assert api.post("admin", at, new | {"hourly_rate": 20.5}).status_code == 400
    pk = api.post("admin", at, new | {"hourly_rate": "20.50"}).json()["id"]
    api.post("compliance", f"employees/{pk}/links/", {"text": "b-1", "reason": "The same"})
    api.post(
        "admin",
        f"employees/{pk}/job-changes/",
        {"effective_date": "2025-03-01", "aca_class": "part_time", "reason": "Moved"},
    )
    (found,) = api.get("auditor", f"{at}?q=elm").json()["results"]
    assert (found["written_as"], len(api.get("auditor", f"employees/{pk}/job-changes/").json())) == (["b-1"], 1)
    month = api.get("auditor", f"employees/{measured.person.pk}/months/2024/2/").json()
    assert (month["seconds"], [row["seconds"] for row in month["rows"]]) == ("464400", ["464400"])


def test_a_hire_into_a_locked_year_waits(measured, api, cast):
    locks.lock(measured.employer, 2024, cast["compliance"])
    new = {"employee_id": "B", "hire_date": "2024-01-08", "reason": "Missed"}
    assert api.post("admin", f"employers/{measured.code}/employees/", new).json()["employments"] == []
    measured.sign_off(only_amendment(measured))
    assert measured.employer.employees.get(key="B").employments.exists()


def test_a_large_employers_lock_and_amendment_go_to_a_worker(measured, signed_in, monkeypatch, cast):
    monkeypatch.setattr(groups, "QUICK_UP_TO", 0)
    officer = signed_in("compliance")
    assert "not over" in officer.post(url("lock-year", measured, 2199), {"reason": "Early"}).text
    task = officer.post(url("lock-year", measured, 2024), {"reason": "Checked"}).url
    assert "Waiting for a worker" in officer.get(task).text
    assert "Lock 2024</a> is under way" in officer.get(url("amendments", measured)).text
    work()
    assert "2024 is locked." in officer.get(task).text
    measured.send("time", [day("A", "2024-01-15", "-20", adjustment_reason_code="RETRO")])
    work()
    matter = only_amendment(measured)
    assert "Working out its effect" in officer.get(matter.url).text
    with pytest.raises(Conflict, match="being worked out"):
        signing.sign(matter, cast["compliance"], "compliance", "", "Unseen")
    work()
    assert officer.get(url("amendment-progress", measured, matter.pk)).headers["HX-Refresh"] == "true"
    assert "Hours, January 2024" in officer.get(matter.url).text


def test_an_amendment_of_the_policy_shows_it_in_words_before_and_after(measured, signed_in, cast):
    locks.lock(measured.employer, 2024, cast["compliance"])
    proposed = LOOKBACK | {"categories": [{"when": {"pay_basis": "salaried"}, "method": "monthly"}]}
    measured.employer.measurement = proposed
    with pytest.raises(Deferred):
        save_employer(measured.employer, cast["admin"], "Simpler")
    page = signed_in("payroll").get(only_amendment(measured).url).text
    assert page.index("Everyone. Method:") < page.index("Salaried employees. Method: Monthly.")


def test_the_ale_page_waits_for_a_long_count(measured, signed_in, monkeypatch):
    monkeypatch.setattr(groups, "QUICK_UP_TO", 0)
    consequences.note(measured.employer.pk, "policy", None)
    auditor = signed_in("auditor")
    assert "Bringing the count up to date" in auditor.get(url("ale", measured)).text
    work()
    assert "Worksheet" in auditor.get(url("ale", measured)).text


def test_the_api_hands_long_work_to_a_worker_if_asked(measured, api):
    at = f"employers/{measured.code}/"
    bulk.execute("UPDATE hours_monthhours SET time = 0 WHERE month = '2024-06-01'")
    asked = [
        api.post("compliance", f"{at}{route}/", body | {"background": True})
        for route, body in [
            ("gates", {"year": 2024}),
            ("gates/rebuild", {"reason": "Mend"}),
            ("commitments", {"through": "2024-01-01", "reason": "Checked"}),
        ]
    ]
    assert {(each.status_code, each.json()["progress"]["doing"]) for each in asked} == {(202, "Waiting for a worker")}
    work()
    failed, *rest = (api.get("auditor", f"tasks/{each.json()['id']}/").json() for each in asked)
    assert (failed["state"], "June 2024" in failed["message"]) == ("refused", True)
    assert [each["message"] for each in rest] == ["Every gate passes.", "Results committed: 1."]
