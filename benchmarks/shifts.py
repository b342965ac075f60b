"""200,000 shifts from upload to posted, beside the floor and the peer; then one worker against two over Redis."""

from functools import partial
from pathlib import Path
from statistics import median

from benchmarks import installation, timesheets, yardsticks
from benchmarks.installation import Server

PEOPLE, DAYS = 5_000, range(40)


def typical(server: Server, folder: Path, people: int = PEOPLE, days: range = DAYS, runs: int = 3) -> float:
    """The median seconds to post the file, each time for a new employer."""
    times = []
    for _ in range(runs):
        employer = server.employer()
        server.load(employer, "roster", timesheets.roster(folder, people))
        times.append(server.load(employer, "time", timesheets.shifts(folder, people, days)))
    return median(times)


def other_shapes(server: Server, folder: Path) -> None:
    files = {
        "single punches": timesheets.punches(folder, PEOPLE, DAYS[: len(DAYS) // 2]),
        "period totals": timesheets.period_totals(folder, PEOPLE, DAYS),
    }
    for shape, file in files.items():
        server.load(employer := server.employer(), "roster", timesheets.roster(folder, PEOPLE))
        print(f"{PEOPLE * len(DAYS):,} {shape}: {server.load(employer, 'time', file):.1f} s", flush=True)


def main() -> None:
    with installation.database() as folder:
        file = timesheets.shifts(folder, PEOPLE, DAYS)
        for workers, redis in ((2, False), (1, True), (2, True)):
            with installation.serving(workers, redis) as server:
                said = yardsticks.in_turn(partial(typical, server, folder, runs=1), partial(yardsticks.floor, file))
            print(f"{PEOPLE * len(DAYS):,} shifts, workers: {workers}, Redis: {redis}: {said}", flush=True)
        with installation.serving() as server:
            other_shapes(server, folder)
        floor, took = yardsticks.floor(file), yardsticks.peer(file)
        print(f"django-import-export: {took:.2f} s, {took / floor:.1f} times the floor")


if __name__ == "__main__":
    main()
