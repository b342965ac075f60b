"""The API does whatever the screens do. A new screen fails here until it names its routes."""

import re
from collections import defaultdict

from review import access
from review.reports.catalog import REPORTS
from tests.routes import guarded

# Each screen's method and address, then the routes that do the same. `E/` is `e/*/` on the left and `employers/*/` on
# the right, and `P/` is a person under their employer.
SAME = """
GET .                                GET approvals/, GET alerts/, GET E/queues/*/, GET E/deadlines/, GET E/ale/*/
GET search/                          GET search/
GET history/                         GET history/
GET alerts/                          GET alerts/
GET alerts/*/                        GET alerts/
POST alerts/                         POST alerts/test/
POST alerts/*/dismiss/               POST alerts/*/dismiss/

GET employers/                       GET employers/
POST employers/new/                  POST employers/
GET E/settings/                      GET E/, GET E/sources/, GET E/pay-codes/
POST E/settings/*/                   PATCH E/
POST E/settings/sources/new/         POST E/sources/
POST E/settings/sources/*/           PATCH E/sources/*/
POST E/settings/pay-codes/           POST E/pay-codes/
GET E/sources/                       GET E/sources/, GET E/drift/
POST E/sources/*/forget/             POST E/sources/*/forget-mapping/

GET E/upload/                        GET E/sources/, GET templates/*/
POST E/upload/                       POST batches/
GET templates/*.csv                  GET templates/*/
GET E/batches/                       GET E/batches/
GET batches/*/                       GET batches/*/, GET reports/records/
GET batches/*/progress/              GET batches/*/progress/
GET batches/*/original/              GET batches/*/original/
POST batches/*/cancel/               POST batches/*/cancel/
POST batches/*/reverse/              POST batches/*/reversals/
GET batches/*/mapping/               GET batches/*/mapping/
POST batches/*/mapping/              POST batches/*/mapping/, POST batches/*/mapping/preview/
POST batches/*/mapping/              POST batches/*/accept-drift/
GET batches/*/lines/*/               GET batches/*/lines/*/
POST batches/*/lines/*/              POST batches/*/correct-rows/, POST batches/*/reject-rows/
POST batches/*/lines/*/              POST batches/*/reinstate-rows/, POST batches/*/reopen-rows/
GET batches/*/problem-rows/          GET batches/*/problem-rows/
GET batches/*/problem-rows/file/     GET batches/*/problem-rows/
POST batches/*/problem-rows/         POST batches/*/problem-rows/

GET E/queues/*/                      GET E/queues/*/
POST E/queues/*/discuss/             POST E/queues/*/
GET E/queues/quarantine/cause/       GET E/queues/*/rows/
POST E/queues/quarantine/cause/      POST E/queues/quarantine/decisions/
GET E/queues/pending/code/           GET E/queues/*/rows/, GET batches/*/suggestions/
POST E/queues/pending/code/          POST batches/*/dry-run/, POST batches/*/overrides/
GET E/queues/pending/codes/          GET E/queues/*/
POST E/queues/pending/codes/         POST E/queues/pending/decisions/
GET E/queues/holds/line/             GET E/queues/*/rows/, GET reports/routing/
POST E/queues/holds/line/            POST batches/*/dry-run/, POST batches/*/overrides/
GET E/queues/holds/lines/            GET E/queues/*/rows/
POST E/queues/holds/lines/           POST E/queues/holds/decisions/

GET approvals/                       GET approvals/
GET approvals/*/*/                   GET approvals/*/*/, GET overrides/*/dry-run/, GET amendments/*/
GET approvals/*/*/                   GET batches/*/replay/, GET filings/*/
POST approvals/*/*/                  POST approvals/*/*/signoffs/, POST approvals/*/*/decline/
GET approvals/overrides/             GET overrides/*/, GET overrides/*/dry-run/
POST approvals/overrides/            POST overrides/approvals/

GET E/pay-runs/                      GET E/batches/, GET batches/*/overrides/, GET E/deduction-evidence/
GET batches/*/evidence/              GET batches/*/evidence/
GET batches/*/compliance-report/     GET batches/*/compliance-report/
GET batches/*/deductions/*/*/        GET reports/routing/, GET reports/routing-decisions/
POST batches/*/route-again/          POST batches/*/route-again/
GET overrides/*/attachment/          GET overrides/*/attachment/
GET E/registry/                      GET E/registry/
GET E/registry/*/                    GET E/registry/*/, GET E/registry/*/export/
POST E/registry/                     POST E/registry/
POST E/registry/*/                   POST E/registry/
POST E/registry/alias/               POST E/registry/
POST E/registry/starter/             GET starter-registry/, POST E/registry/

GET E/people/                        GET E/employees/, GET reports/hours/
GET people/*/                        GET employees/*/, GET employees/*/job-changes/, GET reports/status/
GET people/*/*/*/                    GET employees/*/months/*/*/
POST people/*/employments/new/       POST employees/*/employments/
POST people/*/employments/*/         PATCH employees/*/employments/*/
POST people/*/job-changes/new/       POST employees/*/job-changes/
POST people/*/job-changes/*/         POST employees/*/job-changes/
GET E/reports/                       GET reports/
GET E/reports/*/                     GET reports/*/

GET E/measurement/                   GET E/
POST E/measurement/*/                POST E/measurement/
GET E/measurement/*/preview/         POST E/measurement/preview/
GET E/watch-list/                    GET reports/forecast/
GET E/ale/                           GET E/ale/*/, GET reports/ale/, GET reports/ale-months/
GET E/states/                        GET E/states/*/
GET E/amendments/                    GET E/amendments/, GET E/locks/, GET E/tasks/
GET E/amendments/tasks/*/            GET tasks/*/
POST E/amendments/lock/*/            POST E/locks/
POST E/amendments/commit/            POST E/commitments/
GET E/amendments/gates/              GET E/gates/
POST E/amendments/gates/             POST E/gates/, POST E/gates/rebuild/

GET E/offers/                        GET reports/offers-needed/
GET E/exposure/                      GET reports/exposure/
GET E/forms/1095-c/                  GET reports/form-1095c/
GET E/forms/1094-c/                  GET reports/form-1094c/, GET E/reporting-methods/*/
POST E/forms/1094-c/methods/         PATCH E/reporting-methods/*/
GET people/*/1095-c/*/               GET P/1095-c/*/, GET P/coverage/
POST people/*/1095-c/*/              POST P/1095-c/*/overrides/
POST people/*/form-details/          GET P/form-details/, PATCH P/form-details/
POST people/*/ssn/                   POST P/reveal-ssn/
POST people/*/coverage/*/new/        POST P/coverage/
POST people/*/coverage/*/*/          POST P/coverage/
GET E/filings/                       GET filings/
POST E/filings/                      POST filings/
GET filings/*/                       GET filings/*/
GET filings/*/progress/              GET filings/*/
POST filings/*/                      POST filings/*/receipts/
GET filings/*/archive/               GET filings/*/archive/
GET filings/*/1095-c/                GET filings/*/1095-c/
GET filings/*/1094-c/                GET filings/*/1094-c/
GET irs-files/                       GET irs-files/
POST irs-files/                      POST irs-files/

GET figures/                         GET figures/, GET figures/running-out/
GET figures/*/                       GET figures/
POST figures/*/                      POST figures/
POST figures/added/*/withdraw/       POST figures/*/withdraw/
GET ledger/                          GET ledger/, GET ledger/checkpoints/
POST ledger/                         POST ledger/verifications/
GET E/audit-packages/                GET audit-packages/
POST E/audit-packages/               POST audit-packages/
GET audit-packages/*/                GET audit-packages/*/archive/
GET users/                           GET users/
POST users/new/                      POST users/
POST users/*/                        PATCH users/*/, POST users/*/unlock/, POST users/*/remove-second-step/
GET account/                         GET tokens/
POST account/                        POST tokens/, POST tokens/*/revoke/
"""
ONLY_ON_SCREEN = {
    r"\w+ account/.+": "Signing in. A token must not be able to change how its holder signs in.",
    r"GET api/docs/": "It is the API's own schema, drawn.",
    r"GET E/": "It chooses the menu's employer, where a route names its own.",
    r"GET E/(ale|amendments/\*)/progress/": "A page waits here for a figure. Its route answers with the figure.",
}


def roles_by_action(is_api):
    found = {}
    for path in (each for each in guarded() if each.is_api == is_api):
        address = re.sub(r"<[^>]+>", "*", path.route.removeprefix("api/v1/"))
        address = re.sub(r"^(e|employers)/\*/", "E/", address).replace("E/employees/*/", "P/") or "."
        found |= {f"{method} {address}": set(access.PERMISSIONS[needs]) for method, needs in path.needs.items()}
    return found


def same():
    found = defaultdict(list)
    for line in filter(None, SAME.splitlines()):
        screen, routes = re.split(r"\s{2,}", line)
        found[screen] += routes.split(", ")
    return found


def test_every_screen_names_its_routes_or_a_reason_to_have_none():
    screens = roles_by_action(is_api=False)
    # Someone who may open a form only in order to send it learns nothing from its page.
    forms = {each for each, roles in screens.items() if roles == screens.get(each.replace("GET ", "POST "))}
    excused = {each for each in screens if any(re.fullmatch(pattern, each) for pattern in ONLY_ON_SCREEN)}
    assert set(screens) - {each for each in forms if each.startswith("GET")} - excused - set(same()) == set()
    assert set(same()) - set(screens) == set()
    assert [pattern for pattern in ONLY_ON_SCREEN if not any(re.fullmatch(pattern, each) for each in screens)] == []


def test_each_of_those_routes_exists_for_every_role_that_has_the_screen():
    screens, routes = roles_by_action(is_api=False), roles_by_action(is_api=True)
    routes |= {f"GET reports/{name}/": routes["GET reports/*/"] for name in REPORTS}
    lacking = [
        f"{route}, for {sorted(refused)}"
        for screen, named in same().items()
        for route in named
        if (refused := screens[screen] - routes.get(route, set()))
    ]
    assert lacking == []
