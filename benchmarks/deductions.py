"""Large fortnightly pay runs against a large registry, beside a bare COPY of the same file.

python -m benchmarks.deductions [LINES] [ALIASES]
"""

import random
import sys
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import count
from pathlib import Path

from benchmarks import installation, timesheets, yardsticks

COLUMNS = (
    "employee_id text, pay_date date, pay_frequency text, gross_pay numeric, required_withholding numeric, "
    "hours_worked numeric, deduction_code text, amount numeric"
)
UNIQUE = "employee_id, pay_date, deduction_code"
LINES_A_PAYCHECK = 5
_VOLUNTARY = (
    ("MEDICAL", "medical", "PRE_TAX"),
    ("DENTAL", "dental", "PRE_TAX"),
    ("PENSION", "retirement", "PRE_TAX"),
    ("LIFE", "insurance", "POST_TAX"),
    ("UNION", "dues", "POST_TAX"),
)
_LIMITED = {"GARN": "creditor", "CHILD": "child_support", "UNIFORM": "employer_benefit"}


def _dollars(cents: int) -> str:
    return f"{cents // 100}.{cents % 100:02}"


def _lines(people: int, plans: int, paid: date) -> Iterator[str]:
    """One paycheck in ten has a limit to work out. Of the codes, 1% have a suffix and 0.1% are unknown."""
    pick = random.Random(people)
    for number in range(people):
        gross = pick.randrange(150_000, 450_000)
        paycheck = f"{timesheets.key(number)},{paid},biweekly,{_dollars(gross)},{_dollars(gross // 5)},80"
        codes = [f"{name}_{pick.randrange(plans):04}" for name, _, _ in _VOLUNTARY]
        if number % 10 == 0:
            codes[-1] = pick.choice(list(_LIMITED))
        for code in codes:
            luck = pick.randrange(1000)
            written = f"NEW_{code}" if luck == 0 else f"{code}_V2" if luck <= 10 else code
            yield f"{paycheck},{written},{_dollars(pick.randrange(500, 15_000))}\n"


def write_files(folder: Path, lines: int = 200_000, aliases: int = 5000, fortnight: int = 0) -> tuple[Path, Path, Path]:
    """A roster, a registry and a pay run. The run ends in review, since some lines are provisional."""
    people, plans = lines // LINES_A_PAYCHECK, aliases // len(_VOLUNTARY)
    registry, run = folder / f"aliases-{aliases}.csv", folder / f"pay-run-{lines}.csv"
    with registry.open("w") as file:
        file.write("code,kind,treatment\n")
        file.writelines(f"{name}_{n:04},{kind},{tax}\n" for name, kind, tax in _VOLUNTARY for n in range(plans))
        file.writelines(f"{code},{kind},POST_TAX\n" for code, kind in _LIMITED.items())
    with run.open("w") as file:
        file.write(",".join(column.split()[0] for column in COLUMNS.split(", ")) + "\n")
        file.writelines(_lines(people, plans, date(2025, 3, 14) + timedelta(weeks=2 * fortnight)))
    return timesheets.roster(folder, people), registry, run


def main(lines: int = 200_000, aliases: int = 5000) -> None:
    with installation.database() as folder, installation.serving() as server:
        roster, registry, run = write_files(folder, lines, aliases)
        employer = server.employer()
        server.load(employer, "roster", roster)
        server.load(employer, "aliases", registry)
        runs = (write_files(folder, lines, aliases, fortnight)[2] for fortnight in count())
        said = yardsticks.in_turn(
            lambda: server.load(employer, "deductions", next(runs), "in_review"),
            lambda: yardsticks.floor(run, COLUMNS, UNIQUE),
        )
        print(f"{lines:,} lines, {aliases:,} aliases: {said}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
