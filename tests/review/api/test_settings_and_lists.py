"""Routes that give a script what a screen gives a person."""

from allauth.mfa.models import Authenticator

from aca_core.intake.models import Source
from review.reports.catalog import REPORTS
from tests.aca_core.status.scenes import LOOKBACK
from tests.company import work
from tests.rows import day


def test_a_policy_is_checked_then_changed_from_a_date_and_by_category(api, company):
    path, hourly = f"employers/{company.code}/measurement/", {"method": "monthly", "when": {"pay_basis": "hourly"}}
    tried = [api.post("admin", f"{path}preview/", {"policy": LOOKBACK | {"stability_months": n}}) for n in (12, 3)]
    assert [bool(each.json()["faults"]) for each in tried] == [False, True]

    def change(**body):
        return api.post("admin", path, {"reason": "As agreed", **body})

    dated = LOOKBACK | {"effective": "2025-01-01", "previous": {"method": "monthly"}}
    assert change(policy=LOOKBACK, effective="2025-01-01").json()["measurement"] == dated
    assert change(policy=hourly, category=1).json()["measurement"] == dated | {"categories": [hourly]}
    for wrong in ({"policy": None}, {"policy": hourly, "category": 3}, {"policy": None, "category": 2}):
        assert change(**wrong).status_code == 400
    assert change(policy=None, category=1).json()["measurement"] == dated


def test_a_source_is_renamed_by_its_id_but_not_to_anothers_name(api, company):
    path = f"employers/{company.code}/sources/"
    first, _ = (api.post("admin", path, {"name": name}).json()["id"] for name in ("Clock", "Payroll"))
    assert api.patch("admin", f"{path}{first}/", {"name": "Payroll"}).status_code in (400, 409)
    api.patch("admin", f"{path}{first}/", {"name": "Door"})
    assert sorted(Source.objects.values_list("name", flat=True)) == ["Door", "Payroll"]


def test_a_batch_has_progress_until_it_settles_and_is_found_by_name(api, company):
    batch = company.hire("A").send("time", [day("A", "2025-03-03", "8")], "March.csv")
    assert api.get("auditor", f"batches/{batch.pk}/progress/").json()["progress"]["doing"] == "Waiting for a worker"
    work()
    assert api.get("auditor", f"batches/{batch.pk}/progress/").json() == {"state": "posted", "progress": None}
    found = api.get("auditor", f"employers/{company.code}/batches/?q=march").json()["results"]
    assert [each["id"] for each in found] == [batch.pk]


def test_a_matter_gives_its_signatures_and_an_override_its_before_and_after(api, company):
    company.hire("A").load("time", [day("A", f"2025-03-{n:02}", "8") for n in range(1, 21)])
    body = {"months": [3], "line16": "2D", "reason": "In a waiting period"}
    matter = api.post("compliance", f"employers/{company.code}/employees/A/1095-c/2025/overrides/", body).json()
    path = f"approvals/code-override/{matter['id']}/"
    api.post("payroll", f"{path}signoffs/", {"role": "payroll", "digest": matter["digest"], "reason": "Checked"})
    shown = api.get("auditor", path).json()
    assert [(each["user"], each["reason"]) for each in shown["signatures"]] == [("payroll", "Checked")]
    (month,) = shown["codes"]
    assert (month["month"], month["before"]["line16"], month["after"]["line16"]) == ("2025-03", None, "2D")


def test_an_admin_turns_off_anothers_second_step_but_not_their_own(api, cast):
    for name in ("admin", "payroll"):
        Authenticator.objects.create(user=cast[name], type="totp", data={})
    answers = [api.post("admin", f"users/{cast[name].pk}/remove-second-step/") for name in ("admin", "payroll")]
    assert [each.status_code for each in answers] == [403, 200]
    assert [each.user for each in Authenticator.objects.all()] == [cast["admin"]]


def test_reports_deadlines_packages_and_common_codes_are_listed(api, company):
    assert {each["name"]: each["by"] for each in api.get("auditor", "reports/").json()} == {
        name: report.by for name, report in REPORTS.items()
    }
    days = [each["day"] for each in api.get("auditor", f"employers/{company.code}/deadlines/").json()]
    assert days == sorted(days) != []
    asked = api.post("auditor", "audit-packages/", {"employer": company.code, "year": 2025}).json()
    assert api.get("auditor", f"audit-packages/?employer={company.code}").json()["results"] == [asked]
    assert "401K" in [each["code"] for each in api.get("auditor", "starter-registry/").json()]
