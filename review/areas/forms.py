"""Coverage, exposure, Forms 1094-C and 1095-C, and filings."""

from importlib import import_module

from django.urls import include, path

from aca_core.coverage.rules.facts import COVERS, HARBORS
from review.api import coverage as coverage_api
from review.api import filings as filings_api
from review.area import Area, MenuEntry
from review.demo import coverage as demo
from review.screens.forms import entries, filings, panels, person, year

for registering in ("approvals.forms", "reports.coverage"):
    import_module(f"review.{registering}")

_for_an_employer = [
    path("offers/", year.offers_to_make, name="offers-to-make"),
    path("exposure/", year.exposure, name="exposure"),
    path("forms/1095-c/", year.forms, name="forms"),
    path("forms/1094-c/", year.transmittal, name="form-1094c"),
    path("forms/1094-c/methods/", year.elections, name="elections"),
    path("filings/", filings.filing_list, name="filings"),
]
_for_an_employee = [
    path("1095-c/<int:year>/", person.form_1095c, name="form-1095c"),
    path("form-details/", person.details, name="form-details"),
    path("ssn/", person.reveal, name="reveal-ssn"),
    path("coverage/<slug:kind>/new/", entries.edit_entry, name="add-coverage"),
    path("coverage/<slug:kind>/<slug:origin>/", entries.edit_entry, name="edit-coverage"),
]
_for_a_filing = [
    path("", filings.filing_page, name="filing"),
    path("progress/", filings.progress, name="filing-progress"),
    path("archive/", filings.archive, name="filing-archive"),
    path("1095-c/", filings.statements, name="filing-1095c"),
    path("1094-c/", filings.transmittal, name="filing-1094c"),
]
_PERSON = "employers/<slug:code>/employees/<path:key>"

AREA = Area(
    screens=[
        path("e/<slug:employer>/", include(_for_an_employer)),
        path("people/<int:employee>/", include(_for_an_employee)),
        path("filings/<int:pk>/", include(_for_a_filing)),
        path("irs-files/", filings.irs_files, name="irs-files"),
    ],
    routes=[
        path("filings/", filings_api.Filings.as_view()),
        path("filings/<int:pk>/", filings_api.OneFiling.as_view()),
        path("filings/<int:pk>/archive/", filings_api.Archive.as_view()),
        path("filings/<int:pk>/1095-c/", filings_api.Statements.as_view()),
        path("filings/<int:pk>/1094-c/", filings_api.Transmittal.as_view()),
        path("filings/<int:pk>/receipts/", filings_api.Receipts.as_view()),
        path("irs-files/", filings_api.IrsFiles.as_view()),
        path("employers/<slug:code>/reporting-methods/<int:year>/", coverage_api.Elections.as_view()),
        path(f"{_PERSON}/coverage/", coverage_api.Coverage.as_view()),
        path(f"{_PERSON}/1095-c/<int:year>/", coverage_api.Form.as_view()),
        path(f"{_PERSON}/1095-c/<int:year>/overrides/", coverage_api.CodeOverrides.as_view()),
        path(f"{_PERSON}/form-details/", coverage_api.Details.as_view()),
        path(f"{_PERSON}/reveal-ssn/", coverage_api.Reveal.as_view()),
    ],
    menu={
        "Coverage and forms": [
            MenuEntry("Offers to make", "offers-to-make"),
            MenuEntry("Exposure", "exposure"),
            MenuEntry("Forms 1095-C", "forms"),
            MenuEntry("Form 1094-C", "form-1094c"),
            MenuEntry("Filings", "filings"),
        ],
    },
    settings={
        "plan": ("Health plan", ["plan_start_month", "self_insured"]),
        "filing": (
            "Filing with the IRS",
            ["ein", "address", "city", "zip", "contact_first_name", "contact_last_name", "contact_phone", "tcc",
             "software_id"],
        ),
    },
    did={
        "code_override.approved": "approved an override of Form 1095-C",
        "code_override.declined": "declined an override of Form 1095-C",
        "code_override.requested": "proposed an override of Form 1095-C",
        "coverage.baseline_kept": "kept the locked year's forms and exposure",
        "coverage.failed": "could not work out the year's forms",
        "dependents.entered": "changed a covered dependent",
        "elections.saved": "chose the reporting methods",
        "employee.details_saved": "saved a name and address",
        "filing.answered": "recorded the IRS's answer",
        "filing.blocked": "found the filing blocked",
        "filing.declined": "declined the filing",
        "filing.downloaded": "downloaded the AIR files",
        "filing.final": "finalised the filing",
        "filing.printed_with_ssns": "printed forms with whole SSNs",
        "filing.ready": "built the filing",
        "filing.requested": "asked for a filing",
        "filing.superseded": "set the filing aside for a newer one",
        "irs_file.installed": "installed a schema package or blank form",
        "offers.entered": "changed an offer",
        "rates.entered": "changed a rate of pay",
        "ssn.changed": "changed an SSN",
        "ssn.revealed": "revealed an SSN",
        "wages.entered": "changed a year's wages",
    },
    words={
        **HARBORS,
        **{f"covers_{name}": text for name, text in COVERS.items()},
        "household": "Household income",
        "irs_files": "IRS files",
    },
    tones={
        **dict.fromkeys(("ready", "final", "approved"), "good"),
        "accepted_with_errors": "warn",
        "blocked": "bad",
        "building": "info",
    },
    employee_panels=[panels.coverage],
    home_panels=[panels.exposure],
    deadlines=panels.deadlines,
    demo_settings=demo.SETTINGS,
    demo=demo.load,
)  # fmt: skip
