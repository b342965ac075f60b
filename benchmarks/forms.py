"""Form codes, AIR files and the coverage screens for one large employer. `python -m benchmarks.forms [PEOPLE]`"""

import csv
import random
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import median

from aca_core.dates import month_end, months_in
from benchmarks import installation
from benchmarks.installation import Server
from benchmarks.large_company import FILER

PEOPLE, YEAR = 10_000, 2025
SCREENS = ("offers/?show=past&", "exposure/?", "forms/1095-c/?", "forms/1095-c/?show=blank&", "forms/1094-c/?")
Row = tuple[object, ...]


def _hired(number: int) -> int:
    """The month of hire: one person in six joins during the year."""
    return number // 6 % 11 + 1 if number % 6 == 0 else 0


def _roster(people: int) -> Iterator[Row]:
    pick = random.Random(1095)
    yield "employee_id", "hire_date", "first_name", "last_name", "hourly_rate", "ssn", "address", "city", "state", "zip"
    for n in range(people):
        hired, rate = f"{YEAR}-{_hired(n):02}-01" if _hired(n) else "2020-01-06", pick.randrange(1600, 6000)
        address = f"{n} Example Way", "Albany", "NY", "12207"
        yield f"E{n}", hired, "José", "O'Neil", f"{rate // 100}.{rate % 100:02}", f"000{n:06}", *address


def _hours(people: int) -> Iterator[Row]:
    yield "employee_id", "period_start", "period_end", "hours"
    for n in range(people):
        for month in months_in(YEAR)[max(_hired(n) - 1, 0) :]:
            yield f"E{n}", month, month_end(month), 120 + (n + month.month) % 50


def _offers(people: int) -> Iterator[Row]:
    yield "employee_id", "start_date", "covers", "monthly_cost", "enrolled"
    for n in range(people):
        if n % 50:
            yield f"E{n}", f"{YEAR}-{_hired(n) + 1:02}-01", "family", 150 + 25 * (n % 5), "yes" if n % 4 else "no"


def _wages(people: int) -> Iterator[Row]:
    yield "employee_id", "year", "w2_box1"
    yield from ((f"E{n}", YEAR, 25_000 + n % 40_000) for n in range(people))


def _written(path: Path, rows: Iterable[Row]) -> Path:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def _screens(server: Server, code: str) -> dict[str, float]:
    """Median milliseconds to render each screen, in this process."""
    from django.test import Client

    client, times = Client(headers={"Host": "127.0.0.1"}), {}
    client.force_login(server.user)
    for path in SCREENS:
        runs = []
        for _ in range(5):
            began = time.perf_counter()
            answer = client.get(f"/e/{code}/{path}year={YEAR}")
            runs.append(1000 * (time.perf_counter() - began))
            if answer.status_code != 200:
                raise RuntimeError(f"{path} answered {answer.status_code}.")
        times[f"{path.rstrip('?&')}, ms"] = median(runs)
    return times


def measure(server: Server, folder: Path, people: int = PEOPLE) -> dict[str, float]:
    from aca_core.coverage import results
    from aca_core.filing import filings
    from aca_core.workforce.models import Employer

    code = server.employer(**FILER, self_insured=True)
    for kind, rows in (("roster", _roster), ("time", _hours), ("offers", _offers), ("wages", _wages)):
        server.load(code, kind, _written(folder / f"{kind}.csv", rows(people)))
    employer, began = Employer.objects.get(code=code), time.perf_counter()
    while results.for_screens(employer, YEAR)[1]:
        time.sleep(0.25)
    coded = time.perf_counter()
    filing = filings.request(employer, YEAR, server.user)
    while filing.state == "building":
        time.sleep(0.25)
        filing.refresh_from_db()
    if filing.state != "ready":
        raise RuntimeError(f"The filing is blocked: {filing.problems[:3]}")
    return {
        "forms": filing.transmittal.total_forms,
        "statuses and form codes, s": coded - began,
        "gates, frozen forms and AIR files, s": time.perf_counter() - coded,
        "largest process, MB": server.peak_megabytes(),
        **_screens(server, code),
    }


if __name__ == "__main__":
    with installation.database() as scratch, installation.serving() as running:
        for label, figure in measure(running, scratch, int(sys.argv[1]) if sys.argv[1:] else PEOPLE).items():
            print(f"{label}: {figure:,.1f}".removesuffix(".0"))
