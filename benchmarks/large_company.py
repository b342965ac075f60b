"""A made-up hospital group with a look-back policy, turnover, several states and a self-insured plan.

It has 100 shifts a person, over the 26 months that the statuses of 2025 rest on. A quarter of its people work
twelve-hour shifts about three times a week, and the rest are called in now and then.
"""

import random
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache
from itertools import count, islice
from pathlib import Path

from benchmarks.timesheets import COLUMNS, key

YEAR, FIRST_DAY, FILES, DAYS_A_FILE = 2025, date(2023, 11, 1), 5, 158
FILER = {
    "ein": "36-1234567", "address": "1 Example Way", "city": "Albany", "zip": "12207", "contact_first_name": "Lee",
    "contact_last_name": "Sample", "contact_phone": "518-555-0100", "tcc": "BB000", "software_id": "25A0000000",
}  # fmt: skip
SETTINGS = {"measurement": {"method": "lookback", "standard_start": "11-01"}, "self_insured": True, **FILER}
TEAM = 20
# The shifts in each file of each post in a team. A post is held by the person with its number, and the first two
# pass to the last two people on the team's handover day.
_POSTS = (62, 10, 62, 62, 62, 10, *[11] * 12)
_LEAVERS, _JOINERS = (0, 1), (18, 19)
_ON_DUTY = [
    [post for post, shifts in enumerate(_POSTS) if (turn + post) * shifts % DAYS_A_FILE < shifts]
    for turn in range(DAYS_A_FILE)
]
_PLACES = (*["NY,"] * 12, *["NJ,", "MA,", "CA,", "TX,"] * 6, "TX,", "HI,", "VT,", "CA,San Francisco")


@cache
def _handover(number: int) -> date:
    return date(YEAR - 1, 1, 8) + timedelta(number // TEAM * 37 % 700)


def _hired(number: int) -> date:
    return _handover(number) if number % TEAM in _JOINERS else date(2015, 1, 5) + timedelta(number % 2500)


def _left(number: int) -> date | str:
    return _handover(number) - timedelta(1) if number % TEAM in _LEAVERS else ""


def _written(path: Path, header: str, lines: Iterable[str]) -> Path:
    with path.open("w") as file:
        file.write(f"{header}\n")
        file.writelines(lines)
    return path


def roster(folder: Path, people: int) -> Path:
    header = "employee_id,first_name,last_name,hire_date,termination_date,aca_class,work_state,work_city,hourly_rate"
    lines = (
        f"{key(n)},Sample,Person{n},{_hired(n)},{_left(n)},{'full_time' if n % TEAM in (0, 2, 18) else 'variable'},"
        f"{_PLACES[n // TEAM % len(_PLACES)]},{18 + n % 23}.50,000{n:06},{n} Example Way,Albany,NY,12207\n"
        for n in range(people)
    )
    return _written(folder / f"company-{people}.csv", f"{header},ssn,address,city,state,zip", lines)


@lru_cache(10_000)
def _stamp(day: date, minute: int) -> str:
    return (datetime.combine(day, time()) + timedelta(minutes=minute)).isoformat(" ", "minutes")


def _shift(number: int, day: date, minutes: int, pick: random.Random) -> str:
    """One in 1,000 has no out."""
    chance = pick.getrandbits(40)
    came, luck = (6, 7, 9, 14, 19)[number % 5] * 60 + chance % 41 - 20, chance // 10_000 % 1000
    out = _stamp(day, came + minutes + chance // 41 % 61 - 30) if luck else ""
    return f"{key(number)},{_stamp(day, came)},{out},{30 if luck % 4 else 0},{'OT' if luck > 950 else 'REG'}\n"


def _history(people: int, file: int) -> Iterator[str]:
    pick = random.Random(file)
    for offset in range(DAYS_A_FILE):
        day = FIRST_DAY + timedelta(file * DAYS_A_FILE + offset)
        for team in range(0, people, TEAM):
            turn, handed_over = offset + team // TEAM, day >= _handover(team)
            for post in _ON_DUTY[turn % DAYS_A_FILE]:
                holder = _JOINERS[post] if handed_over and post in _LEAVERS else post
                yield _shift(team + holder, day, 660 + (team + post) % 7 * 15 if _POSTS[post] > 11 else 480, pick)


def history(folder: Path, people: int, file: int) -> Path:
    """One of the five time files, with 20 shifts for each person. `people` is a multiple of 20."""
    return _written(folder / f"history-{people}-{file}.csv", ",".join(COLUMNS), _history(people, file))


def _recent(people: int, first: date) -> Iterator[str]:
    pick = random.Random(first.toordinal())
    for offset in count():
        yield from (_shift(n, first + timedelta(offset), 480, pick) for n in range(people) if not _left(n))


def recent(folder: Path, people: int, week: int, rows: int) -> Path:
    """Daily shifts in a week of the next year, for those of the first `people` who are still there."""
    lines = islice(_recent(people, date(YEAR + 1, 1, 2) + timedelta(weeks=week)), rows)
    return _written(folder / f"week-{people}-{week}.csv", ",".join(COLUMNS), lines)


def offers(folder: Path, people: int) -> Path:
    """For 49 people in 50, of whom most enrol."""
    lines = (
        f"{key(n)},{max(date(YEAR, 1, 1), _hired(n))},family,{95 + 45 * (n % 7)},{'yes' if n % 9 else 'no'}\n"
        for n in range(people)
        if n % 50 != 2
    )
    return _written(folder / f"offers-{people}.csv", "employee_id,start_date,covers,monthly_cost,enrolled", lines)
