"""Loads the demo company through the real pipeline. A second run adds only what is missing."""

import secrets
from collections.abc import Callable, Iterable
from datetime import date
from functools import partial

from aca_core.intake import batches
from aca_core.intake.models import Batch
from aca_core.intake.progress import see_through
from aca_core.workforce.employers import save_employer
from aca_core.workforce.models import Employer
from review.accounts.models import ADMIN, ROLES, User
from review.accounts.services import save_user
from review.area import areas, merged
from review.demo import troubles
from review.demo.company import PEOPLE, Company, Row
from review.reports.export import csv_text

CODE = "sample"


def load_demo(say: Callable[[str], None], people: int = PEOPLE) -> dict[str, str]:
    """Returns one login for each role. The passwords are new each time."""
    passwords = {role: secrets.token_urlsafe(9) for role in ROLES}
    for role, password in passwords.items():
        user = User.objects.filter(username=role).first() or User(username=role, full_name=f"Demo {role}", roles=[role])
        save_user(user, None, "Demo login", password)
    employer = Employer.objects.filter(code=CODE).first()
    if employer is None:
        employer = Employer(
            code=CODE, name="Sample Foods, Inc.", state="NY", timezone="America/New_York", **merged("demo_settings")
        )
        save_employer(employer, User.objects.get(username=ADMIN), "Demo company")
    say(f"Loading the demo company: {people} made-up people and two years of shifts.")
    demo = Demo(employer, Company(employer.created_at.astimezone(employer.zone).date(), people))
    _load_hours(demo)
    for load in [area.demo_hours for area in areas()] + [area.demo for area in areas()]:
        if load:
            load(demo)
    return passwords


class Demo:
    def __init__(self, employer: Employer, company: Company) -> None:
        self.employer, self.company = employer, company
        self.users = {user.username: user for user in User.objects.filter(username__in=ROLES)}

    def send(self, kind: str, name: str, rows: Callable[[], Iterable[Row]], source: str = "") -> Batch:
        """Queues a file, unless one of this name was sent before. Every row has the first one's columns."""
        if earlier := self.employer.batches.filter(name=name).first():
            return earlier
        listed = list(rows())
        content = (text.encode() for text in csv_text([list(listed[0]), *(list(row.values()) for row in listed)]))
        return batches.receive(self.employer, kind, name, content, self.users[ADMIN], source=source)[0]


def _load_hours(demo: Demo) -> None:
    company = demo.company

    def clock_file(month: date) -> list[Row]:
        return [*company.shifts(month), *(troubles.stray_rows(company) if month == company.months[-1] else [])]

    demo.send("roster", "roster.csv", company.roster)
    for month in company.months:
        demo.send("time", f"timeclock-{month:%Y-%m}.csv", partial(clock_file, month), "Time clock")
    see_through(demo.send("time", "warehouse-weekends.csv", partial(troubles.weekend_file, company), "Warehouse"))
