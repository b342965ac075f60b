"""Copies the whole database out and in, with PostgreSQL's own tools."""

import os
import re
import shutil
import subprocess
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, Any

from django.apps import apps
from django.conf import settings
from django.db import connection

from aca_core import bulk, sealing, stores
from aca_core.errors import Conflict
from aca_core.status import meter
from review.site import postgres

_NOT_WORTH_KEEPING = ("django_session", "lookback_cache")
_BEING_DUMPED = """
    SELECT relid, tuples_processed FROM pg_stat_progress_copy JOIN pg_stat_activity a USING (pid)
    WHERE application_name = 'pg_dump' AND a.datname = current_database()
"""


def _program(name: str) -> str:
    """The bundled tools lack TLS, so another server gets the system's, if they are as new as it is."""
    if not settings.EMBEDDED_DATABASE and (installed := shutil.which(name)):
        said = subprocess.run([installed, "--version"], capture_output=True, text=True, check=False).stdout
        if (major := re.search(r"\d+", said)) and int(major[0]) >= connection.pg_version // 10000:  # type: ignore[attr-defined]
            return installed
    return str(postgres.binaries() / name)


def _run(name: str, arguments: list[str], talk: Callable[[Any], None], **pipes: Any) -> None:
    database = connection.settings_dict
    given = {"host": database["HOST"], "port": database["PORT"], "user": database["USER"]}
    given |= {"password": database["PASSWORD"], **database["OPTIONS"]}
    env = os.environ | {f"PG{key.upper()}": str(value) for key, value in given.items() if value}
    command = [_program(name), "--no-password", "--no-owner", "--no-acl", f"--dbname={database['NAME']}", *arguments]
    with stores.scratch() as said:
        with suppress(BrokenPipeError), subprocess.Popen(command, env=env, stderr=said, **pipes) as process:
            talk(process)
        if process.returncode:
            said.seek(0)
            raise Conflict(f"{name} failed: {said.read(2000).decode(errors='replace').strip()}")


def dump(file: IO[bytes]) -> None:
    arguments = ["--format=custom", "--compress=1", *(f"--exclude-table-data={table}" for table in _NOT_WORTH_KEEPING)]
    _run("pg_dump", arguments, lambda tool: file.writelines(_counting_rows(tool.stdout)), stdout=subprocess.PIPE)


def _counting_rows(dumped: IO[bytes]) -> Iterator[bytes]:
    """A dump's size is not known beforehand, but PostgreSQL knows about how many rows it has, and has sent."""
    ((rows,),) = bulk.execute("SELECT sum(greatest(reltuples, 0))::bigint FROM pg_class WHERE relkind = 'r'")
    advance, sent = meter.counter("database", rows), Counter[int]()
    for block in sealing.blocks_of(dumped):
        yield block
        for table, count in bulk.execute(_BEING_DUMPED):
            advance(count - sent[table])
            sent[table] = count


def load(file: IO[bytes], size: int = 0) -> None:
    """All of it, or none. With the dump's `size`, it shows progress."""
    blocks = meter.in_bytes("database", sealing.blocks_of(file), size)
    _run("pg_restore", ["--single-transaction"], lambda tool: tool.stdin.writelines(blocks), stdin=subprocess.PIPE)
    bulk.execute("ANALYZE")


def clear_if_unused() -> None:
    """Drops the tables of an installation in which nothing has happened, and refuses any other database."""
    tables = set(connection.introspection.table_names())
    own = {model._meta.db_table for model in apps.get_models(include_auto_created=True)}
    is_used = "ledger_link" in tables and bulk.execute("SELECT 1 FROM ledger_link LIMIT 1")
    if is_used or tables - own - {"django_migrations", *_NOT_WORTH_KEEPING}:
        raise Conflict(
            "This database is in use, and a restore never overwrites one. Restore into a new LOOKBACK_HOME, or an "
            "empty database."
        )
    if tables:
        bulk.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
