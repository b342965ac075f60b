from typing import Any

from django.core.management.base import CommandError, CommandParser

from aca_core.dates import YEARS
from aca_core.status import gates
from aca_core.workforce.employers import employer_coded
from review.management.base import LookbackCommand


class Command(LookbackCommand):
    help = "Runs the gates for a year, with progress. A failure stops the employer, and exits 1."
    quiet_seconds = 0

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--employer", required=True, metavar="CODE")
        parser.add_argument("--year", required=True, type=int)

    def handle(self, *args: Any, employer: str, year: int, **options: Any) -> None:
        if year not in YEARS:
            raise CommandError(f"The year is from {YEARS[0]} to {YEARS[-1]}.")
        failures = gates.failures(employer_coded(employer), year)
        for failure in failures:
            self.say(failure)
        if failures:
            raise CommandError("A gate has failed, so everything for this employer is stopped until it passes.")
        self.say("Every gate passes.")
