"""Lookback with a large company in it: growth, storage, a year's forms, every page, and a crowd."""

import argparse
import json
import os
import subprocess
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from statistics import median

from aca_core import bulk
from benchmarks import deductions, installation, large_company, screens
from benchmarks.installation import Server
from benchmarks.large_company import TEAM, YEAR

SMALL_BATCHES, SMALL_BATCH_PEOPLE = 5, 2_500


class Run:
    """Sizes are given for 100,000 people, and shrink with them."""

    def __init__(self, server: Server, folder: Path, people: int, files: int) -> None:
        self.server, self.folder, self.people, self.files = server, folder, people, files
        self.began = time.perf_counter()
        self.code = server.employer(**large_company.SETTINGS)
        self.on_empty = self.a_tenth = self.counting = 0.0

    def say(self, text: str) -> None:
        minutes, seconds = divmod(round(time.perf_counter() - self.began), 60)
        print(f"{minutes:2}:{seconds:02}  {text}", flush=True)

    def _peak(self) -> str:
        return f"largest process so far {self.server.peak_megabytes()} MB"

    def _tenth(self) -> int:
        return max(self.people // 10 // TEAM, 1) * TEAM

    def _small_batches(self, code: str) -> float:
        """The median seconds for 10,000 rows, which are a week for a few of the people."""
        few, rows = max(SMALL_BATCH_PEOPLE * self.people // 100_000, TEAM), self.people // 10
        files = [large_company.recent(self.folder, few, week, rows) for week in range(SMALL_BATCHES)]
        return median(self.server.load(code, "time", file) for file in files)

    def yardsticks(self) -> None:
        """The same company and the same first file, at a tenth of the size."""
        server, code = self.server, self.server.employer(**large_company.SETTINGS)
        server.load(code, "roster", large_company.roster(self.folder, self._tenth()))
        self.on_empty = self._small_batches(code)
        self.say(f"{self.people // 10:,} rows on an empty database: {self.on_empty:.2f} s")
        self.a_tenth = server.load(code, "time", large_company.history(self.folder, self._tenth(), 0))
        self.say(f"{20 * self._tenth():,} shifts for a tenth of the people: {self.a_tenth:.1f} s")

    def loading(self) -> None:
        took = self.server.load(self.code, "roster", large_company.roster(self.folder, self.people))
        self.say(f"A roster of {self.people:,}: {took:.1f} s")
        for file in [large_company.history(self.folder, self.people, number) for number in range(self.files)]:
            took = self.server.load(self.code, "time", file, settle=False)
            times = f", {took / self.a_tenth:.1f} times the tenth" if self.a_tenth else ""
            self.say(f"{20 * self.people:,} shifts: {took:.1f} s{times}; {self._peak()}")
            file.unlink()
        self.counting = screens.wait_for_workers()
        self.say(f"Then, on a worker, every year's ALE count and the watch list: {self.counting:.0f} s")

    def storage(self) -> None:
        ((rows, stored, ledger),) = bulk.execute(
            """
            SELECT (SELECT sum(rows) FROM intake_batch),
                   pg_total_relation_size('hours_timerecord') + pg_total_relation_size('hours_monthhours'),
                   pg_total_relation_size('ledger_entry')
            """
        )
        self.say(f"For each million of {rows:,} rows: {stored // rows} MB of records, {ledger // rows} MB of ledger")

    def growth(self) -> None:
        took = self._small_batches(self.code)
        self.say(
            f"{self.people // 10:,} rows now: {took:.2f} s, {took / self.on_empty:.2f} times as long as when empty"
        )

    def offers(self) -> None:
        took = self.server.load(self.code, "offers", large_company.offers(self.folder, self.people))
        self.say(f"Offers for 49 people in 50: {took:.1f} s")

    def pay_run(self) -> None:
        lines, aliases = 2 * self.people, max(self.people // 20, 50)
        _, registry, run = deductions.write_files(self.folder, lines, aliases)
        self.server.load(self.code, "aliases", registry)
        began = time.perf_counter()
        state = self.server.wait_for(self.server.send(self.code, "deductions", run))
        self.say(f"A pay run of {lines:,} lines, {aliases:,} aliases: {time.perf_counter() - began:.1f} s, {state}")
        screens.wait_for_workers()

    def a_year(self) -> None:
        """Nothing has asked for this year's form codes yet, so the first report works them all out."""
        began = time.perf_counter()
        for report in ("ale", "form-1094c"):
            self.server.call(f"reports/{report}/?employer={self.code}&year={YEAR}")
        took = time.perf_counter() - began
        both = f"{took + self.counting:.0f} s with the worker's count above"
        self.say(f"ALE, statuses and form codes for a year: {took:.0f} s, {both}; {self._peak()}")

    def filing(self) -> None:
        asked = self.server.call("filings/", json.dumps({"employer": self.code, "year": YEAR}).encode())
        took, waited = screens.while_others_wait(self.code)
        built = self.server.call(f"filings/{asked['id']}/")
        outcome = built["problems"][:1] or f"{sum(file['forms'] for file in built['files']):,} forms"
        self.say(
            f"The gates and a filing: {took:.0f} s, {built['state']}, {outcome}; "
            f"other changes waited {waited:.2f} s at most; {self._peak()}"
        )

    def pages(self) -> None:
        screens.measure_pages(self.server, self.code, self.say)

    def crowd(self) -> None:
        """During a week's shifts for everyone, and then a month's."""
        for week, rows in enumerate((5 * self.people, 20 * self.people), SMALL_BATCHES):
            screens.wait_for_workers()
            self.say(f"An upload of {rows:,} shifts:")
            upload = large_company.recent(self.folder, self.people, week, rows)
            screens.measure_crowd(self.server, self.code, upload, self.say)

    def verify(self) -> None:
        from aca_core.ledger.models import Link

        screens.wait_for_workers()
        entries, began = Link.entries_up_to(Link.objects.count()), time.perf_counter()
        with subprocess.Popen([Path(sys.executable).with_name("lookback"), "verify"]) as command:
            _, status, usage = os.wait4(command.pid, 0)
        if status:
            raise RuntimeError("The records do not verify.")
        rate = entries / (time.perf_counter() - began)
        self.say(f"`lookback verify`: {entries:,} entries, {rate:,.0f} a second, {usage.ru_maxrss // 1024} MB")

    def lock(self) -> None:
        screens.wait_for_workers()
        self.server.call(f"employers/{self.code}/locks/", json.dumps({"year": YEAR, "background": True}).encode())
        took, waited = screens.while_others_wait(self.code, "status.task")
        said = self.server.call(f"employers/{self.code}/tasks/")[0]["message"]
        self.say(f"{said} {took:.0f} s; other changes waited {waited:.2f} s at most; {self._peak()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=100_000, help=f"a multiple of {TEAM}")
    parser.add_argument("--files", type=int, default=large_company.FILES, choices=range(1, large_company.FILES + 1),
                        help="each holds 20 shifts a person, and with fewer the year is incomplete")  # fmt: skip
    parser.add_argument("--lock", action="store_true", help="lock the year at the end")
    options = parser.parse_args()
    if options.people < TEAM or options.people % TEAM:
        parser.error(f"--people is a multiple of {TEAM}.")
    failed = []
    with installation.database() as folder, installation.serving() as server:
        run = Run(server, folder, options.people, options.files)
        steps: list[Callable[[], None]] = [
            run.yardsticks, run.loading, run.storage, run.growth, run.offers, run.pay_run, run.a_year, run.filing,
            run.pages, run.crowd, run.verify, *[run.lock] * options.lock,
        ]  # fmt: skip
        for step in steps:
            try:
                step()
            except Exception:  # What comes after may still be worth the minutes that went before.
                traceback.print_exc()
                failed.append(step.__name__)
    if failed:
        raise SystemExit(f"These steps failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
