"""Finds every screen and API route by itself, and tries each as each role, as nobody and as an outsider.

The data is the demo company, with few of its shifts. Every table's ids start from one number, so that number is
the id of something real in any route.
"""

import csv
import io
import os
import re
from itertools import islice, product
from unittest.mock import patch

import pytest
import requests
import schemathesis
from django.core.management import call_command
from django.db import transaction
from django.db.models import F, Max, Value
from django.db.models.functions import Concat
from django.http import HttpResponse
from django.test import Client, override_settings
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from aca_core import bulk
from aca_core.errors import Conflict
from aca_core.intake.kinds import KINDS
from aca_core.intake.models import Batch, Source
from aca_core.ledger.models import Entry
from aca_core.workforce.models import Employee, Employer
from review import access, alerts
from review.accounts.models import ROLES, User
from review.accounts.services import issue_token
from review.approvals.signing import MATTERS
from review.area import merged
from review.audit import check, packages
from review.demo import company, loading
from review.queues.inbox import Inbox
from review.queues.items import QUEUES
from review.reports.catalog import REPORTS
from review.screens import frame, navigation
from tests.company import Company, new_user, work
from tests.routes import OPEN_TO_ANYONE, guarded, paths

pytestmark = pytest.mark.django_db
# What an auditor may post to. None of it changes a figure.
AN_AUDITORS_OWN = re.compile(r"account/|tokens/|ledger/|audit-packages/")
ALL_SHIFTS = company.Company.shifts
MARKUP, FORMULA = "<img src=x onerror=alert(1)>", "=1+1"
_PARAMETER = re.compile(r"<(?:(\w+):)?(\w+)>")


class World:
    def __init__(self):
        self.id = 1 + int(bulk.execute("SELECT coalesce(max(last_value), 0) FROM pg_sequences")[0][0])
        bulk.execute("SELECT setval(sequencename::regclass, %s, false) FROM pg_sequences", [self.id])
        with patch.object(company.Company, "shifts", lambda *given: islice(ALL_SHIFTS(*given), 60)):
            loading.load_demo(lambda _: None)
        work()
        self.employer, self.users = Employer.objects.get(), {user.username: user for user in User.objects.all()}
        self.year, self.batch = self.employer.today().year - 1, Batch.objects.filter(kind="time").earliest("pk")
        kinds = Batch.objects.filter(kind__in=["roster", "time", "deductions"]).order_by("kind", "pk").distinct("kind")
        self.batches = list(kinds.values_list("pk", flat=True))
        packages.request(self.employer, None, batch=self.id)
        alerts.raise_alert(self.employer.pk, "batch:0", "batch.paused", "Something", "/")
        work()
        own = Company(self.users).employer
        self.users["outsider"] = new_user("outsider", *ROLES, employer_ids=[own.pk])
        self.users["everyone"] = new_user("everyone", *ROLES)
        self.own, self.clients = (
            own,
            {each: self._client(*each) for each in product([None, *self.users], (True, False))},
        )
        self.newest = Entry.objects.aggregate(block=Max("block"))["block"]

    def _client(self, name, is_api):
        """A screen's client has no token and the API's no session, so neither can stand in for the other."""
        headers = {"Authorization": f"Token {issue_token(self.users[name], None)}"} if name and is_api else {}
        client = Client(headers=headers, raise_request_exception=False)
        if name and not is_api:
            client.force_login(self.users[name])
        return client

    def values(self, route, kind, name):
        if name in ("employer", "code"):
            return [self.employer.code]
        if name == "batch" or ("batches/<int:pk>" in route and name == "pk"):
            return self.batches
        if kind == "int":
            return [{"year": self.year, "month": 3, "line": 2}.get(name, self.id)]
        if name == "name":
            return list([*QUEUES, Inbox.name] if "queues/" in route else REPORTS if "reports/" in route else "x")
        if name == "kind":
            return list(MATTERS if "approvals/" in route else KINDS)
        return list(merged("settings")) if name == "section" else ["x"]

    def addresses(self, path, code=None):
        """`code` replaces the employer in the address, and leaves every id as it is."""
        choices = [
            [code] if code and name in ("employer", "code") else self.values(path.route, kind, name)
            for kind, name in _PARAMETER.findall(path.route)
        ]
        query = f"?employer={code or self.employer.code}&year={self.year}&batch={self.batch.pk}&q=e"
        return ["/" + _PARAMETER.sub("{}", path.route).format(*chosen) + query for chosen in product(*choices)]

    def ask(self, name, path, method, address, body='{"reason": "Why"}', kind="application/json"):
        """Whatever the request changes is taken back."""
        client = self.clients[name, path.is_api]
        content = (body, kind) if path.is_api else ("reason=Why", "application/x-www-form-urlencoded")
        with transaction.atomic():
            answer = client.generic(method, address, *(content if method != "GET" else ()))
            answer.said = answer.getvalue().decode(errors="replace")
            written = Entry.objects.filter(block__gt=self.newest, action__isnull=False, employer_id=self.employer.pk)
            answer.wrote = name == "outsider" and answer.status_code < 500 and written.exists()
            transaction.set_rollback(True)
        return answer


@pytest.fixture(scope="module")
def world(django_db_setup, django_db_blocker, tmp_path_factory):
    own_archive = override_settings(ARCHIVE=tmp_path_factory.mktemp("archive"))
    with django_db_blocker.unblock(), own_archive, transaction.atomic():
        yield World()
        transaction.set_rollback(True)


@pytest.fixture(autouse=True)
def _navigation_is_built_once_for_each_user(monkeypatch):
    """It is the same on a thousand pages, and most of what they cost."""
    build, built = navigation.of, {}
    monkeypatch.setattr(
        navigation, "of", lambda request, user, *_: built.get(user) or built.setdefault(user, build(request, user))
    )


def test_every_route_states_who_may_use_it():
    unstated = [
        path.route for path in guarded() if not path.needs or set(path.needs.values()) - set(access.PERMISSIONS)
    ]
    assert unstated == []
    assert {path.route for path in paths()} >= OPEN_TO_ANYONE
    for_auditors = [
        f"{method} {path.route}"
        for path in guarded()
        for method, needs in path.needs.items()
        if method != "GET" and "auditor" in access.PERMISSIONS[needs] and not AN_AUDITORS_OWN.search(path.route)
    ]
    assert for_auditors == []


def test_each_role_and_nobody_get_what_the_rule_says(world, monkeypatch):
    """Whoever passes the real check is turned back with a 409, since the other tests run the views themselves."""
    require, wrong = access.require, []

    def stop_once_allowed(user, permission):
        require(user, permission)
        raise Conflict("Allowed.")

    monkeypatch.setattr(access, "require", stop_once_allowed)
    monkeypatch.setattr(frame, "problem", lambda request, title, message, status: HttpResponse(status=status))
    for path in guarded():
        address = world.addresses(path)[0]
        for (method, needs), name in product(path.needs.items(), [None, *ROLES]):
            answer = world.clients[name, path.is_api].generic(method, address)
            status = 401 if answer.get("Location", "").startswith("/login/?next=") else answer.status_code
            if status != (401 if name is None else 409 if name in access.PERMISSIONS[needs] else 403):
                wrong.append(f"{method} {address} as {name}: {status}")
    assert wrong == []


def test_no_screen_crashes_on_a_form_that_is_nearly_empty(world):
    screens = [(path, world.addresses(path)[0]) for path in guarded() if "POST" in path.needs and not path.is_api]
    assert [
        address for path, address in screens if world.ask("everyone", path, "POST", address).status_code >= 500
    ] == []


def test_someone_limited_to_another_employer_sees_and_changes_nothing_of_this_one(world):
    private = [world.employer.name, world.batch.name, *(str(person) for person in Employee.objects.all())]
    wrong, hidden = [], 0
    for path, code in product(guarded(), (None, world.own.code)):
        if code and not re.search(r":(employer|code)>|reports/", path.route):
            continue
        addresses = world.addresses(path, code)
        for method, address in product(path.needs, addresses[:1] if "batches/<" in path.route else addresses):
            answer = world.ask("outsider", path, method, address)
            hidden += answer.status_code == 404
            is_its_own = bool(re.search(r":(batch|employee|employer|code)>|batches/<", path.route)) and not code
            if (
                answer.status_code >= 500
                or (is_its_own and answer.status_code < 400)
                or answer.wrote
                or (answer.status_code < 400 and path.is_api and f'"{world.employer.code}"' in answer.said)
                or any(text in answer.said for text in private)
            ):
                wrong.append(f"{method} {address}: {answer.status_code}")
    assert wrong == []
    assert hidden > 100


def test_what_people_typed_stays_text_on_every_screen_and_in_every_export(world):
    wrong, escaped = [], 0
    for model, field in [
        (Employer, "name"), (Employee, "first_name"), (Batch, "name"), (Source, "name"), (User, "full_name"),
    ]:  # fmt: skip
        model.objects.update(**{field: Concat(Value(f'{FORMULA}"{MARKUP}'), F(field))})
    for path in (each for each in guarded() if "GET" in each.needs):
        for address in world.addresses(path):
            answer = world.ask("everyone", path, "GET", address + ("&format=csv" if path.is_api else ""))
            kind, is_saved = answer.get("Content-Type", ""), "attachment" in answer.get("Content-Disposition", "")
            escaped += "&lt;img" in answer.said
            cells = [cell for row in csv.reader(io.StringIO(answer.said)) for cell in row] if "csv" in kind else []
            if (
                answer.status_code >= 500
                or ("html" in kind and not is_saved and MARKUP in answer.said)
                or ("xml" in kind and MARKUP in answer.said)
                or any(cell.startswith(FORMULA) for cell in cells)
            ):
                wrong.append(f"{address}: {answer.status_code}")
    assert wrong == []
    assert escaped > 50


def fuzz(world, operation, path, examples):
    """The requests that crashed the route, or by which an outsider changed the employer."""
    wrong, real = [], world.addresses(path)
    modes = list(schemathesis.GenerationMode)[: 2 if examples > 3 and operation.body else 1]

    @settings(max_examples=examples, phases=[Phase.generate])
    @given(st.one_of([operation.as_strategy(generation_mode=mode) for mode in modes]), st.sampled_from([*real * 3, ""]))
    def attempt(case, address):
        """Made-up ids would all be 404, so most requests go to a real address."""
        if address and isinstance(case.body, dict) and "employer" in case.body:
            case.body["employer"] = world.employer.code
        made = requests.Request(**case.as_transport_kwargs(base_url="http://testserver")).prepare()
        query = f"?{made.path_url.partition('?')[2]}&employer={world.employer.code}"
        target = address.partition("?")[0] + query if address else made.path_url
        for name in ("everyone", "outsider"):
            answer = world.ask(name, path, made.method, target, made.body or b"", made.headers.get("Content-Type", ""))
            if answer.status_code >= 500 or (name == "outsider" and answer.wrote):
                wrong.append((name, made.method, target, made.body, answer.exc_info and answer.exc_info[1]))

    attempt()
    return wrong


def test_no_request_that_schemathesis_makes_up_crashes_the_api(world, tmp_path):
    """FUZZ_EXAMPLES=200 searches further."""
    call_command("spectacular", file=tmp_path / "schema.json", format="openapi-json")
    operations = [found.ok() for found in schemathesis.openapi.from_path(tmp_path / "schema.json").get_all_operations()]
    by_shape, examples = (
        {_PARAMETER.sub("{}", f"/{path.route}"): path for path in guarded()},
        int(os.environ.get("FUZZ_EXAMPLES", 2)),
    )
    assert len(operations) == sum(len(path.needs) for path in guarded() if path.is_api)
    wrong = [fuzz(world, each, by_shape[re.sub(r"\{\w+\}", "{}", each.path)], examples) for each in operations]
    assert [repr(found[0]) for found in wrong if found] == []


def test_the_audit_package_for_a_year_holds_every_subject_and_passes_its_check(world, tmp_path):
    call_command("audit_package", tmp_path / "year.zip", employer=world.employer.code, year=world.year + 1)
    package = check.Package(tmp_path / "year.zip", [])
    assert list(package.problems()) == []
    reports = {name.rpartition("/")[2].removesuffix(".csv") for name in package.names() if name.startswith("reports/")}
    assert reports >= {"hours", "status", "records", "routing", "routing-decisions"}
