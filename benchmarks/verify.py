"""How fast `verify` and a checkpoint go through a ledger, and whether their memory grows with it."""

import resource
import sys
import time
from collections.abc import Callable

from benchmarks import installation, timesheets

PEOPLE, DAYS = 5_000, 40


def _timed(what: str, entries: int, work: Callable[[], object]) -> None:
    began = time.perf_counter()
    work()
    took, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"  {what}: {took:.2f} s, {entries / took:,.0f} entries a second; peak so far {peak} MB", flush=True)


def main(people: int = PEOPLE, files: int = 2) -> None:
    """Each file is ten times the last. Workers in other processes load them, so the memory is the checks' own."""
    with installation.database() as folder:
        from aca_core.ledger import checkpoints, verification
        from aca_core.ledger.models import Link

        def verify() -> None:
            if found := list(verification.damage()):
                raise RuntimeError(found[0])

        def the_ledger_alone() -> None:
            for check in (verification._chain, verification._entries, verification._events):
                list(check())

        for number in range(files):
            with installation.serving() as server:
                employer = server.employer()
                server.load(employer, "roster", timesheets.roster(folder, people))
                server.load(employer, "time", timesheets.shifts(folder, people, range(DAYS * 10**number)))
            signed, entries = checkpoints.newest(), Link.entries_up_to(checkpoints.head()[0])
            print(f"{entries:,} entries")
            _timed("checkpoint", entries - Link.entries_up_to(signed.link if signed else 0), checkpoints.take)
            _timed("the chain and its entries", entries, the_ledger_alone)
            _timed("all of verify, with rows, totals and files", entries, verify)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
