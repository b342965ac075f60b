"""Made-up rosters and time files: day, evening and night shifts, punched to the minute, with a few bad rows."""

import random
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path

COLUMNS = ("employee_id", "punch_in", "punch_out", "break_minutes", "pay_code")
FIRST_DAY = date(2025, 1, 6)
_STATES = ("NY", "NY", "NY", "NJ", "MA", "CA", "TX")


def key(number: int) -> str:
    return f"E{number:06}"


def roster(folder: Path, people: int) -> Path:
    path = folder / f"roster-{people}.csv"
    with path.open("w") as file:
        file.write("employee_id,first_name,last_name,hire_date,aca_class,work_state,hourly_rate\n")
        for n in range(people):
            hired, aca_class = date(2015, 1, 5) + timedelta(n % 2500), ("full_time", "variable")[n % 2]
            file.write(f"{key(n)},Sample,Person{n},{hired},{aca_class},{_STATES[n % 7]},{18 + n % 20}.50\n")
    return path


def _lines(people: int, days: range, every: int) -> Iterator[str]:
    pick = random.Random(days.start)
    for offset in days:
        midnight = datetime.combine(FIRST_DAY + timedelta(offset * every), time())
        for n in range(people):
            came = midnight + timedelta(hours=(6, 8, 9, 14, 22)[n % 5], minutes=pick.randint(-20, 20))
            left, luck = came + timedelta(minutes=pick.randint(360, 560)), pick.randrange(1000)
            out = "" if luck == 0 else left.isoformat(" ", "minutes")
            unpaid, code = 30 if luck % 4 else 0, "OT" if luck > 950 else "REG"
            yield f"{key(n)},{came.isoformat(' ', 'minutes')},{out},{unpaid},{code}\n"


def shifts(folder: Path, people: int, days: range, every: int = 1) -> Path:
    """One shift for each person on each of the days, which are `every` calendar days apart. One in 1,000 has no out."""
    path = folder / f"shifts-{people}-{days.start}-{days.stop}-{every}.csv"
    if not path.exists():
        with path.open("w") as file:
            file.write(",".join(COLUMNS) + "\n")
            file.writelines(_lines(people, days, every))
    return path


def punches(folder: Path, people: int, days: range) -> Path:
    """The same shifts, with a row for each punch."""
    path = folder / f"punches-{people}-{days.start}-{days.stop}.csv"
    with path.open("w") as file:
        file.write("employee_id,punched_at,direction\n")
        for who, came, left, *_ in (line.split(",") for line in _lines(people, days, 1)):
            file.write(f"{who},{came},in\n" + (f"{who},{left},out\n" if left else ""))
    return path


def period_totals(folder: Path, people: int, fortnights: range) -> Path:
    path, pick = folder / f"totals-{people}-{fortnights.start}-{fortnights.stop}.csv", random.Random(people)
    with path.open("w") as file:
        file.write("employee_id,period_start,period_end,hours,pay_code\n")
        for first in (FIRST_DAY + timedelta(weeks=2 * each) for each in fortnights):
            period = f"{first},{first + timedelta(13)}"
            file.writelines(f"{key(n)},{period},{pick.randrange(40, 90)}.{n % 4 * 25:02},REG\n" for n in range(people))
    return path
