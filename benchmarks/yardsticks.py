"""What Lookback is measured against: a bare COPY, and django-import-export."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from django.db import connection, models

SHIFT = "employee_id text, punch_in timestamp, punch_out timestamp, break_minutes int, pay_code text"


@contextmanager
def _table(columns: str, unique: str) -> Iterator[Any]:
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TABLE yardstick (id bigserial PRIMARY KEY, {columns}, UNIQUE ({unique}))")
        yield cursor
        cursor.execute("DROP TABLE yardstick")


def floor(path: Path, columns: str = SHIFT, unique: str = "employee_id, punch_in", runs: int = 3) -> float:
    """The median seconds to COPY the file into one table with a primary key and one unique index."""
    names, times = ", ".join(column.split()[0] for column in columns.split(", ")), []
    for _ in range(runs):
        with _table(columns, unique) as cursor, path.open("rb") as file:
            began = time.perf_counter()
            with cursor.cursor.copy(f"COPY yardstick ({names}) FROM STDIN (FORMAT csv, HEADER)") as copy:
                while block := file.read(2**20):
                    copy.write(block)
            times.append(time.perf_counter() - began)
    return median(times)


def in_turn(own: Callable[[], float], bare: Callable[[], float], runs: int = 5) -> str:
    """Times Lookback and the floor by turns, since a shared machine's speed drifts. Gives the medians."""
    times, floors = zip(*[(own(), bare()) for _ in range(runs)], strict=True)
    took, least = median(times), median(floors)
    return f"{took:.2f} s ({min(times):.2f} to {max(times):.2f}), {took / least:.1f} times a floor of {least:.2f} s"


def peer(path: Path) -> float:
    """Seconds for django-import-export to load a file of shifts in its bulk mode, checking nothing."""
    import tablib
    from import_export import resources

    fields: dict[str, Any] = {
        "__module__": __name__,
        "Meta": type("Meta", (), {"app_label": "benchmarks", "db_table": "yardstick"}),
        "employee_id": models.TextField(),
        "punch_in": models.DateTimeField(),
        "punch_out": models.DateTimeField(null=True),
        "break_minutes": models.IntegerField(),
        "pay_code": models.TextField(),
    }
    options = {"use_bulk": True, "batch_size": 5000, "force_init_instance": True, "skip_diff": True}
    resource = resources.modelresource_factory(type("Shift", (models.Model,), fields), meta_options=options)()
    with _table(SHIFT, "employee_id, punch_in"):
        began = time.perf_counter()
        resource.import_data(tablib.Dataset().load(path.read_text(), "csv"), raise_errors=True)
        return time.perf_counter() - began
