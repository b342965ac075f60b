import os
import shutil
from contextlib import nullcontext

import pytest
from django.db import connections
from django.test import Client
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from review.accounts.models import ROLES, User
from review.site import home, postgres
from tests import migrated
from tests.browsing import Visitor
from tests.company import Api, Company, new_user
from tests.servers import Server

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def program(*names):
    """The path of a program that a test needs. Without it the test skips, except in CI."""
    for name in names:
        if path := shutil.which(name):
            return path
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed.")


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    migrated.copy_into(home.home())
    database = connections["default"].settings_dict
    database |= postgres.connection_settings()
    database["TEST"]["TEMPLATE"] = database["NAME"]
    with postgres.running():
        yield


@pytest.fixture
def cast(db):
    """One user for each role, and `both`, who is in compliance and in payroll."""
    return {role: new_user(role, role) for role in ROLES} | {"both": new_user("both", "compliance", "payroll")}


@pytest.fixture
def company(cast):
    """An employer in New York, with nobody on its roster."""
    return Company(cast)


@pytest.fixture
def api(cast):
    return Api(cast)


@pytest.fixture
def signed_in(cast):
    def client_for(user):
        client = Client()
        client.force_login(user if isinstance(user, User) else cast[user])
        return client

    return client_for


def new_server():
    server = Server()
    migrated.copy_into(server.home)
    return server


@pytest.fixture(scope="session")
def started_server():
    with new_server() as running:
        yield running


@pytest.fixture(scope="session")
def server(started_server):
    """`lookback serve` with real workers, shared by tests that each add an employer of their own."""
    started_server.add_cast()
    return started_server


@pytest.fixture
def empty_server(started_server):
    """A new installation: the shared one if it has no users yet, since a start is slow."""
    with new_server() if started_server.tokens else nullcontext(started_server) as running:
        yield running


@pytest.fixture(scope="session")
def chromium():
    path = program("chromium", "chromium-browser", "google-chrome")
    # Under Playwright's event loop Django keeps other connections, and one left open would hold the database.
    connections.close_all()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()
        connections.close_all()


@pytest.fixture
def visit(chromium, request):
    """`visit("payroll")` is a browser signed in to the shared server. A script error fails the test."""
    visitors = []

    def as_user(role=None, server=None, **options):
        visitors.append(Visitor(chromium, server or request.getfixturevalue("server"), role, **options))
        return visitors[-1].page

    yield as_user
    errors = [error for visitor in visitors for error in visitor.leave()]
    assert not errors, "\n".join(errors)


# The modules that take longest, which start first so that no worker is left with one at the end.
LONGEST = ("test_installed_demo", "test_deployment", "test_every_route", "test_first_run", "browser", "test_signing_in")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    items.sort(
        key=lambda item: (next((at for at, name in enumerate(LONGEST) if name in item.path.name), 99), item.path)
    )
