"""How long screens take over HTTP: one at a time, and with ten people clearing quarantine during an upload."""

import random
import time
import urllib.parse
import urllib.request
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from statistics import quantiles
from threading import Event

from aca_core import bulk
from benchmarks.installation import HTTP, Server
from benchmarks.large_company import YEAR

VISITS, CROWD, AIM_MS = 20, 10, 200
SECONDS_A_PAGE, LONGEST_PAGE, LONGEST_WORK = 5, 30, 900
_FILTERED = (
    "offers/?show=past", "forms/1095-c/?show=blank", "forms/1095-c/?show=overridden", "forms/1095-c/?page=200",
    "forms/1095-c/?count=unprotected&month=6", "watch-list/?outlook=below",
)  # fmt: skip


class Browser:
    def __init__(self, server: Server) -> None:
        from django.test import Client

        client = Client()
        client.force_login(server.user)
        self.url, self.token = server.url, "b" * 32
        self.cookies = f"sessionid={client.cookies['sessionid'].value}; csrftoken={self.token}"

    def fetch(self, path: str, form: dict[str, str] | None = None) -> tuple[float, str]:
        data = urllib.parse.urlencode(form).encode() if form else None
        request = urllib.request.Request(self.url + path, data, {"Cookie": self.cookies, "X-CSRFToken": self.token})
        began = time.perf_counter()
        with HTTP.open(request, timeout=LONGEST_PAGE) as answer:
            page = answer.read().decode()
        return time.perf_counter() - began, page


def _p95_ms(times: list[float]) -> int:
    return round(1000 * (quantiles(times, n=20, method="inclusive")[-1] if times[1:] else times[0]))


def _working(name: str = "") -> bool:
    return bool(bulk.execute("SELECT 1 FROM intake_job WHERE name LIKE %s LIMIT 1", (f"{name}%",)))


def wait_for_workers() -> float:
    """The seconds until no job is left."""
    began = time.perf_counter()
    while _working():
        if time.perf_counter() - began > LONGEST_WORK:
            raise TimeoutError(f"These jobs are not done: {bulk.execute('SELECT name, error FROM intake_job')}")
        time.sleep(0.1)
    return time.perf_counter() - began


def while_others_wait(code: str, job: str = "filing.") -> tuple[float, float]:
    """The seconds until such jobs are done, and the longest that taking the employer's lock took meanwhile."""
    from aca_core.intake.states import changing
    from aca_core.workforce.models import Employer

    employer, began, longest = Employer.objects.get(code=code), time.perf_counter(), 0.0
    while _working(job) and time.perf_counter() - began < LONGEST_WORK:
        asked = time.perf_counter()
        with changing(employer.pk):
            longest = max(longest, time.perf_counter() - asked)
        time.sleep(0.2)
    return time.perf_counter() - began, longest


def pages_of(code: str) -> list[str]:
    """Every list and yearly report, and one page of each kind that the employer has something for."""
    from django.urls import reverse

    from aca_core.workforce.models import Employer
    from review.area import areas
    from review.queues.items import QUEUES
    from review.reports.catalog import REPORTS

    employer, year = Employer.objects.get(code=code), f"year={YEAR}"
    person = employer.employees.order_by("key")[employer.employees.count() // 2]
    batch = employer.batches.filter(kind="time").latest("rows")
    menu = [entry for area in areas() for title, each in area.menu.items() if title != "Lookback" for entry in each]
    pages = [
        reverse("queue", args=[code, each]) if isinstance(each, str) else reverse(each.route, args=[code])
        for each in menu
    ]
    pages = [f"{page}?{year}" for page in pages]
    pages += [f"/e/{code}/reports/{name}/?{year}" for name, report in REPORTS.items() if report.by == "year"]
    pages += [item.url for queue in QUEUES.values() for item in queue.items(employer)[:1]]
    pages += ["/", "/approvals/", "/history/", f"/search/?q={person.last_name}"]
    pages += [f"/e/{code}/{page}&{year}" for page in (*_FILTERED, f"people/?q={person.key}")]
    pages += [f"/people/{person.pk}/{page}" for page in (f"?{year}", f"{YEAR}/3/", f"1095-c/{YEAR}/")]
    pages += [f"/batches/{batch.pk}/{page}" for page in ("", "?status=quarantined", f"lines/{batch.rows // 2}/")]
    for run in employer.batches.filter(kind="deductions").order_by("-rows")[:1]:
        pages += [f"/batches/{run.pk}/", f"/e/{code}/reports/routing/?batch={run.pk}"]
    for filing in employer.filings.order_by("-pk")[:1]:
        pages += [f"/filings/{filing.pk}/", f"/approvals/filing/{filing.pk}/"]
    return pages


def _times(browser: Browser, page: str) -> list[float]:
    """A slow page is visited less often, so that it does not take all day."""
    times = [browser.fetch(page)[0]]
    while len(times) < VISITS and sum(times) < SECONDS_A_PAGE:
        times.append(browser.fetch(page)[0])
    return times


def measure_pages(server: Server, code: str, say: Callable[[str], None] = print) -> None:
    """Each page is first fetched to ask for whatever a worker prepares for it, so none is measured while it waits."""
    browser, pages, figures = Browser(server), pages_of(code), []
    for page in pages:
        with suppress(OSError):
            browser.fetch(page)
    say(f"Workers prepared what the pages asked for in {wait_for_workers():.0f} s")
    for page in pages:
        try:
            browser.fetch(page)
            times = _times(browser, page)
        except OSError as error:
            say(f"Failed: {page}: {error}")
            continue
        figures.append(_p95_ms(times))
        say(f"{figures[-1]:6} ms at the 95th percentile of {len(times)}: {page}{' (still working)' * _working()}")
    say(f"{sum(figure < AIM_MS for figure in figures)} of {len(pages)} pages are under {AIM_MS} ms")


def measure_crowd(server: Server, code: str, upload: Path, say: Callable[[str], None] = print) -> None:
    """Each person opens the queue, opens a row, and corrects it, with 0.5 to 1.5 s of thought before each step."""
    from aca_core.hours.models import TimeRecord

    waiting = TimeRecord.objects.filter(batch__employer__code=code, status="quarantined", reason="missing_punch")
    rows, finished = list(waiting.select_related("batch").order_by("?")[:1000]), Event()

    def clear(browser: Browser, pick: random.Random) -> list[float]:
        times = []
        while not finished.wait(pick.uniform(0, 2)) and rows:
            row = rows.pop()
            path, values = f"/batches/{row.batch_id}/lines/{row.line}/", row.values_read
            fix = {f"fix-{name}": text for name, text in values.items()} | {
                "fix-punch_out": "23:59",
                "fix-break_minutes": "0",
            }
            sent = fix | {"do": "correct", "seen": row.outcome.hex(), "fix-reason": "Confirmed"}
            for step, form in ((f"/e/{code}/queues/quarantine/", None), (path, None), (path, sent)):
                took, page = browser.fetch(step, form)
                if form and f"Line {row.line} is corrected" not in page and "would still be quarantined" not in page:
                    raise RuntimeError(f"Line {row.line} was not corrected.")
                times.append(took)
                time.sleep(pick.uniform(0.5, 1.5))
        return times

    with ThreadPoolExecutor(CROWD) as pool:
        people = [pool.submit(clear, Browser(server), random.Random(seed)) for seed in range(CROWD)]
        try:
            took = server.load(code, "time", upload, settle=False)
        finally:
            finished.set()
        times = [each for person in people for each in person.result()]
    if not times:
        say(f"The upload took {took:.0f} s, and nobody had time to correct a row.")
        return
    figures = f"{len(times)} requests, no errors, p95 {_p95_ms(times)} ms, the longest {max(times):.1f} s"
    say(f"{CROWD} people during a {took:.0f} s upload: {figures}")
