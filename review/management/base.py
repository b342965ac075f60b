from time import monotonic
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from aca_core.errors import Refusal
from aca_core.intake.progress import Progress
from aca_core.status import meter


class LookbackCommand(BaseCommand):
    """Shows long work's progress, prints a refusal as one line and exits 1, and keeps Django's options out of help."""

    quiet_seconds = 2  # before any progress is shown
    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        "--version", "--verbosity", "--settings", "--pythonpath", "--traceback", "--no-color", "--force-color",
    }  # fmt: skip

    def create_parser(self, prog_name: str, subcommand: str, **options: Any) -> Any:
        # `--dem` must not pass for `--demo`, which is acted on before the arguments are parsed.
        return super().create_parser(prog_name, subcommand, allow_abbrev=False, **options)

    def execute(self, *args: Any, **options: Any) -> Any:
        began = monotonic()

        def show(step: Progress) -> None:
            if monotonic() - began >= self.quiet_seconds:
                self.stderr.write(f"{step.percent}%: {step}", style_func=str)

        try:
            with meter.telling(show):
                return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(refusal) from None

    def say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()
