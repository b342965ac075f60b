"""The `lookback` command: makes sure of a database, then runs a Django management command."""

import gc
import os
import signal
import sys
from contextlib import ExitStack
from importlib.metadata import version

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, get_commands
from django.db import OperationalError, connections

from aca_core.errors import Refusal
from review.site import home, postgres

USAGE = """Usage: lookback COMMAND [options]

  serve          Start the database, web server, workers and scheduler
  adduser        Add a user
  ingest         Process files to the end
  report         Print a report
  check_drift    Exit 1 if a source's files have drifted
  gates          Check a year's totals and statuses against their rows
  verify         Check the ledger, and the stored records against it
  checkpoint     Sign and archive the ledger as it stands
  audit_package  Write the evidence for a year or a batch to a zip
  backup         Write the database, files and keys to one file
  restore        Fill an empty installation from a backup
  rotate_key     Replace the signing key or the session key
  reset_login    Let a user back in: a new password, no lockout, no second step

`lookback COMMAND --help` lists a command's options, and `lookback help` lists Django's commands too."""
_NEED_NO_DATABASE = {"help", "check", "spectacular", "diffsettings"}
_KEEP_THE_SCHEMA = {"migrate", "makemigrations", "showmigrations", "sqlmigrate", "restore"}
_KEPT_BY_THE_DEMO = {"LOOKBACK_LOG_LEVEL", "LOOKBACK_LOG_FORMAT", "LOOKBACK_CHUNK_BYTES"}


def main() -> None:
    arguments = sys.argv[1:]
    if not arguments or arguments[0] in ("-h", "--help", "--version"):
        print(version("lookback") if arguments == ["--version"] else USAGE)
        return
    if arguments[0] == "serve" and "--demo" in arguments:
        _move_to_the_demo()
    os.environ["DJANGO_SETTINGS_MODULE"] = "review.site.settings"
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    try:
        _run(arguments)
    except KeyboardInterrupt:
        sys.exit(0 if arguments[0] == "serve" else 130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (postgres.CannotStart, PermissionError, ImproperlyConfigured, Refusal) as error:
        sys.exit(str(error))
    except OperationalError as error:
        sys.exit(f"The database cannot be reached. {error}")
    finally:
        gc.freeze()  # Sweeping everything on the way out would only delay the exit.


def _move_to_the_demo() -> None:
    """The demo must never touch a real database, store, key or alert channel."""
    folder = home.private_folder("demo")
    for name in set(os.environ) - _KEPT_BY_THE_DEMO:
        if name.startswith("LOOKBACK_") or name in ("DATABASE_URL", "REDIS_URL"):
            del os.environ[name]
    os.environ["LOOKBACK_HOME"] = str(folder)


def _run(arguments: list[str]) -> None:
    django.setup()
    from review.operations import keys
    from review.site import schema

    command = arguments[0]
    with ExitStack() as stack:
        if command in get_commands() and command not in _NEED_NO_DATABASE and not {"-h", "--help"} & set(arguments):
            if settings.EMBEDDED_DATABASE:
                stack.enter_context(postgres.running())
            stack.callback(connections.close_all)
            if command not in _KEEP_THE_SCHEMA:
                schema.migrate_if_needed()
                keys.check_against_database()
            if command == "migrate":
                stack.push(lambda failure, *_: None if failure else schema.grant_to_application())
        execute_from_command_line(["lookback", *arguments])
