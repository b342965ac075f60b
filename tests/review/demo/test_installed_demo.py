"""The demo, run from installed packages outside the checkout, and every screen that it leads to."""

import json
import re
import shutil
import signal
import subprocess
import sys
from datetime import date
from io import BytesIO

import psutil
import pytest
from pypdf import PdfReader

from tests.conftest import program
from tests.review.demo.walking import TABLET, Walk, links_in
from tests.servers import ROOT, Server

LAST_YEAR = str(date.today().year - 1)
_FLOAT_DRIFT = """
import json
from collections import Counter
from aca_core.hours.models import MonthHours, TimeRecord
floats, exact = Counter(), Counter()
for who, start, end, unpaid, stated in TimeRecord.objects.filter(status="accepted", batch__state="posted").values_list(
    "employee", "start", "end", "break_time", "stated"
):
    floats[who] += (end - start).total_seconds() / 3600 - unpaid / 3.6e9 if start else stated / 3.6e9
for who, time in MonthHours.objects.values_list("employee", "time"):
    exact[who] += time
drift = [abs(floats[who] - exact[who] / 3.6e9) for who in floats | exact]
print(json.dumps([len(drift), max(drift), abs(sum(floats.values()) - sum(exact.values()) / 3.6e9)]))
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr


@pytest.fixture(scope="module")
def installs(tmp_path_factory):
    """One installation from a wheel, and one from a Git address."""
    folder, git, pip = tmp_path_factory.mktemp("installs"), program("git"), (sys.executable, "-m", "pip")
    source, alone = folder / "source", ("--no-deps", "--no-build-isolation", "--no-index")
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "dist", "build"))
    for words in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=Test", "-c", "user.email=test@example.com", "commit", "-m", "Copy"],
    ):
        run(git, *words, cwd=source)
    run(*pip, "wheel", *alone, "--wheel-dir", folder, source)
    for name, package in (("wheel", next(folder.glob("*.whl"))), ("git", f"git+{source.as_uri()}")):
        run(*pip, "install", *alone, "--target", folder / name, package)
    shutil.rmtree(source)
    return folder


def start_from(server, install):
    server.lookback, server.env["PYTHONPATH"] = (str(install / "bin" / "lookback"),), str(install)
    server.start()
    server.passwords = dict(re.findall(r"^  ([a-z]+) +(\S+)$", server.log.read_text(), re.MULTILINE))


@pytest.fixture(scope="module")
def demo(installs):
    server = Server("--demo")
    try:
        start_from(server, installs / "wheel")
        yield server
    finally:
        server.__exit__()


def in_the_demo(demo, *words):
    done = subprocess.run(
        [*demo.lookback, *words],
        env=demo.env | {"LOOKBACK_HOME": str(demo.home / "demo")},
        cwd=demo.folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_wheel_serves_its_own_templates_and_static_files(demo, installs):
    assert sorted(demo.passwords) == ["admin", "auditor", "compliance", "payroll"]
    assert b"Sign in" in demo.call(None, "/login/")[1]
    assert demo.call(None, "/static/lookback/lookback.css")[0] == 200
    assert str(installs / "wheel" / "review" / "site" / "templates") in in_the_demo(demo, "diffsettings")


def test_float_and_exact_totals_of_the_demo_agree(demo):
    people, worst, overall = json.loads(in_the_demo(demo, "shell", "--no-imports", "--command", _FLOAT_DRIFT))
    assert people == 300
    assert max(worst, overall) <= 0.0001


def batch_named(page, name):
    return next(link for link in links_in(page.request.get(f"/search/?q={name}").text()) if "/batches/" in link[:9])


def test_every_screen_opens_passes_axe_and_fits_a_tablet_and_a_sheet_of_paper(demo, visit):
    walk, officer = Walk(), visit("compliance", demo, viewport=TABLET)
    reached_by_a_form = ("pending/codes/?key=HLTHSAV&key=401KR", "holds/lines/?key=GARN", "holds/discuss/?key=GARN")
    walk.follow(officer, "/search/?q=e", *(f"/e/sample/queues/{each}" for each in reached_by_a_form))
    walk.follow(visit("admin", demo, viewport=TABLET))
    for name in ("timeclock", "pay-run", "deduction-codes"):  # One route, but each kind of file has its own page.
        walk.look_at(officer, batch_named(officer, name))
    assert not walk.faults, "\n".join(walk.faults)
    assert len(walk.seen) > 80


def test_a_printed_page_says_whose_it_is_and_leaves_out_the_controls(demo, visit):
    page = visit("compliance", demo, color_scheme="dark")

    def sheets(address):
        page.goto(address)
        return [" ".join(sheet.extract_text().split()) for sheet in PdfReader(BytesIO(page.pdf())).pages]

    first, *_, last = people = sheets(f"/e/sample/people/?year={LAST_YEAR}")
    assert "Sample Foods, Inc. · Lookback, as Demo compliance saw it" in first
    assert (f"1 of {len(people)}" in first, "Jan Feb Mar" in last, "of a longer list" in last) == (True, True, True)
    assert [text for text in ("Sign out", "Batches", "Name or id", "Next") if text in " ".join(people)] == []
    signing = " ".join(sheets("/approvals/amendment/1/"))
    assert ("Not signed" in signing, "What you checked" in signing) == (True, False)
    page.emulate_media(media="print")
    assert page.evaluate("getComputedStyle(document.querySelector('.card')).backgroundColor") == "rgb(255, 255, 255)"


def test_ctrl_c_stops_everything_and_the_git_install_opens_the_same_demo(demo, installs):
    passwords, before = (
        demo.passwords,
        in_the_demo(demo, "report", "hours", "--employer", "sample", "--year", LAST_YEAR),
    )
    database = psutil.Process(int((demo.home / "demo" / "postgres" / "postmaster.pid").read_text().split()[0]))
    family = [database, *psutil.Process(demo.process.pid).children(recursive=True)]
    demo.process.send_signal(signal.SIGINT)
    assert demo.process.wait(120) == 0
    assert [each for each in psutil.wait_procs(family, 5)[1] if each.status() != psutil.STATUS_ZOMBIE] == []

    start_from(demo, installs / "git")
    assert b"Sign in" in demo.call(None, "/login/")[1]
    assert demo.call(None, "/static/lookback/lookback.js")[0] == 200
    assert demo.passwords != passwords
    assert in_the_demo(demo, "report", "hours", "--employer", "sample", "--year", LAST_YEAR) == before
    assert "intact" in in_the_demo(demo, "verify")
