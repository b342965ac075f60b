"""Full-time status, ALE status, locks and amendments."""

from importlib import import_module

from django.urls import include, path

from aca_core.status import schedule
from review.api import people, tasks
from review.api import status as api
from review.area import Area, MenuEntry
from review.demo import status as demo
from review.operations import duties
from review.screens import large_employer, locks, measurement, person_status, state_tiers, watch_list

for registering in ("approvals.amendments", "reports.status"):
    import_module(f"review.{registering}")
duties.nightly("status", schedule.nightly)
duties.every(300, "month", schedule.turn_months)

_screens = [
    path("measurement/", measurement.measurement_page, name="measurement"),
    path("measurement/<slug:category>/", measurement.edit_policy, name="policy"),
    path("measurement/<slug:category>/preview/", measurement.preview, name="policy-preview"),
    path("ale/", large_employer.worksheet, name="ale"),
    path("ale/progress/", large_employer.count_progress, name="ale-progress"),
    path("watch-list/", watch_list.watch_list, name="watch-list"),
    path("states/", state_tiers.states_page, name="state-tiers"),
    path("amendments/", locks.amendments_page, name="amendments"),
    path("amendments/lock/<int:year>/", locks.lock_year, name="lock-year"),
    path("amendments/commit/", locks.commit_periods, name="commit-periods"),
    path("amendments/gates/", locks.gates_page, name="gates"),
    path("amendments/<int:pk>/progress/", locks.effect_progress, name="amendment-progress"),
    path("amendments/tasks/<int:pk>/", locks.task_page, name="task"),
]
_employer_routes = [
    path("ale/<int:year>/", api.LargeEmployer.as_view()),
    path("amendments/", api.Amendments.as_view()),
    path("commitments/", api.Commitments.as_view()),
    path("employees/", people.Employees.as_view()),
    path("gates/", api.Gates.as_view()),
    path("gates/rebuild/", api.Rebuild.as_view()),
    path("locks/", api.Locks.as_view()),
    path("states/<int:year>/", api.StateDuties.as_view()),
    path("tasks/", tasks.Tasks.as_view()),
]
_employee_routes = [
    path("", people.OneEmployee.as_view()),
    path("employments/", people.Employments.as_view()),
    path("employments/<int:employment>/", people.OneEmployment.as_view()),
    path("job-changes/", api.JobChanges.as_view()),
    path("links/", people.Links.as_view()),
    path("months/<int:year>/<int:month>/", people.EmployeeMonth.as_view()),
]

AREA = Area(
    screens=[
        path("e/<slug:employer>/", include(_screens)),
        path("people/<int:employee>/job-changes/new/", person_status.edit_job_change, name="add-job-change"),
        path("people/<int:employee>/job-changes/<int:pk>/", person_status.edit_job_change, name="job-change"),
    ],
    routes=[
        path("employers/<slug:code>/", include(_employer_routes)),
        path("employees/<int:pk>/", include(_employee_routes)),
        path("amendments/<int:pk>/", api.OneAmendment.as_view()),
        path("tasks/<int:pk>/", tasks.OneTask.as_view()),
    ],
    menu={
        "Hours and status": [
            MenuEntry("Watch list", "watch-list"),
            MenuEntry("ALE status", "ale"),
            MenuEntry("State tiers", "state-tiers"),
            MenuEntry("Measurement policy", "measurement"),
            MenuEntry("Locks and amendments", "amendments"),
        ]
    },
    settings={
        "status": (
            "Full-time and ALE status",
            ["fte_method", "educational", "first_ale_year", "formed_on", "expected_average", "expects_seasonal"],
        )
    },
    did={
        "ale.flipped": "found that a locked year's ALE result has changed",
        "ale.restored": "found that a locked year's ALE result agrees with its baseline again",
        "amendment.approved": "approved the amendment",
        "amendment.declined": "declined the amendment",
        "amendment.lapsed": "closed an amendment that has nothing left to change",
        "amendment.proposed": "proposed an amendment",
        "gates.failed": "ran the gates, and one failed",
        "gates.passed": "ran the gates, and all passed",
        "job_change.removed": "removed a change of job",
        "job_change.saved": "saved a change of job",
        "months.aggregated": "counted the months for ALE status",
        "periods.committed": "committed measurement periods",
        "shortlist.failed": "could not work out a report or an amendment's effect",
        "totals.rebuilt": "rebuilt the monthly totals",
        "upkeep.failed": "could not update the watch list",
        "year.locked": "locked a year",
    },
    words={
        "qualified": "Has the hours",
        "close": "Close",
        "losing": "Falling below",
        "staying": "Staying full-time",
        "below": "Well below",
        "state_threshold": "Own hours rule",
        "state_reporting": "Reporting duty",
    },
    tones={
        "qualified": "warn",
        "on_course": "info",
        "staying": "good",
        "state_threshold": "warn",
        "state_reporting": "info",
    },
    home_panels=[large_employer.home_panel],
    deadlines=lambda employer: [each for part in (watch_list, locks, state_tiers) for each in part.deadlines(employer)],
    demo_settings={"measurement": demo.MEASUREMENT},
    demo=demo.load,
)
