"""Set-based access to PostgreSQL."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from django.db import connection
from psycopg import errors, pq

T = TypeVar("T")
Parameters = Sequence[Any] | Mapping[str, Any]


@contextmanager
def copying(table: str, columns: Sequence[str], options: str = "") -> Iterator[Any]:
    quote = connection.ops.quote_name
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.cursor.copy(f"COPY {quote(table)} ({', '.join(map(quote, columns))}) FROM STDIN {options}") as stream,
    ):
        yield stream


def copy(table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """`COPY` applies no Python defaults, so `columns` must name every column that has none in the database."""
    with copying(table, columns) as stream:
        for row in rows:
            stream.write_row(row)


def copy_binary(table: str, types: Mapping[str, str], rows: Iterable[Sequence[Any]]) -> None:
    """As `copy`, for large bytes, which text would double. `types` gives each column's type in PostgreSQL."""
    with copying(table, list(types), "(FORMAT binary)") as stream:
        stream.set_types(list(types.values()))
        for row in rows:
            stream.write_row(row)


@contextmanager
def copying_out(sql: str, parameters: Parameters = (), options: str = "") -> Iterator[Any]:
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.cursor.copy(f"COPY ({sql}) TO STDOUT {options}", parameters) as stream,
    ):
        yield stream


def lines_out(sql: str, parameters: Parameters, options: str, at_once: int = 500) -> Iterator[list[bytes]]:
    """A query's rows as `COPY` spells them, without their ends. Asked of libpq itself, they come twice as fast."""
    with copying_out(sql, parameters, options) as stream:
        server, lines = stream.connection.pgconn, []
        while (row := server.get_copy_data(False))[0] > 0:
            lines.append(row[1][:-1].tobytes())
            if len(lines) == at_once:
                yield lines
                lines = []
        for result in list(iter(server.get_result, None)):
            if result.status != pq.ExecStatus.COMMAND_OK:
                raise errors.error_from_result(result)
        yield lines


def payloads(sql: str, parameters: Parameters = ()) -> list[bytes]:
    """The values of a query that gives one column of large bytes."""
    return [payload for (payload,) in rows_in_binary(sql, parameters, ["bytea"])]


def rows_in_binary(sql: str, parameters: Parameters, types: Sequence[str]) -> list[tuple[Any, ...]]:
    """As `execute`, for large bytes. `types` gives each column's type in PostgreSQL."""
    with copying_out(sql, parameters, "(FORMAT binary)") as stream:
        stream.set_types(types)
        return list(stream.rows())


def execute(sql: str, parameters: Parameters = ()) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        return list(cursor.fetchall()) if cursor.description else []


def analyze(table: str, column: str = "") -> None:
    """Tells the planner of rows just written, unless that would mean waiting for someone else's lock."""
    execute(f"ANALYZE (SKIP_LOCKED) {table}" + (f" ({column})" if column else ""))


def stream(sql: str, parameters: Parameters = ()) -> Iterator[tuple[Any, ...]]:
    """A query's rows in constant memory."""
    with connection.chunked_cursor() as cursor:
        cursor.execute(sql, parameters)
        while rows := cursor.fetchmany(5000):
            yield from rows


def groups_of(size: int, items: Iterable[T]) -> Iterator[list[T]]:
    remaining = iter(items)
    while group := list(islice(remaining, size)):
        yield group
