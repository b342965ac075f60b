"""Jobs live in PostgreSQL. The broker only wakes workers, so a lost or repeated message changes nothing.

Jobs in one lane run in order of turn and stage; those that share both run side by side. A worker holds
its job's row lock while it works, so a live job cannot be taken, and a dead worker's can once its lease ends.
"""

import gc
import logging
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from celery import shared_task
from django.conf import settings
from django.db import InterfaceError, OperationalError, close_old_connections, connection, transaction
from django.dispatch import Signal

from aca_core import bulk
from aca_core.intake.models import Job
from aca_core.ledger import book

ATTEMPTS = 5
LEASE_SWEEPS = 2
MOST_WAKE_UPS = 32
log = logging.getLogger(__name__)

# Sent in a worker, outside any transaction, about once a sweep: even while every worker is busy.
ticked = Signal()

_READY = """
    SELECT id FROM intake_job j
    WHERE due_at <= clock_timestamp() AND NOT EXISTS (
        SELECT FROM intake_job e WHERE e.lane = j.lane AND (e.turn, e.stage) < (j.turn, j.stage)
    )
    ORDER BY stage = 1, id LIMIT %s FOR UPDATE SKIP LOCKED
"""


@dataclass(frozen=True)
class Handler:
    run: Callable[..., None]
    give_up: Callable[..., None]  # takes the last error, then the job's arguments
    starting: Callable[..., None] | None = None  # committed before the work begins
    needs_snapshot: bool = False  # It sees the database as of one moment, and so may not write to the ledger.


_handlers: dict[str, Handler] = {}


def register(name: str, handler: Handler) -> None:
    _handlers[name] = handler


def enqueue(name: str, each: Iterable[list[Any]], lane: str, turn: int, stage: int = 0) -> None:
    """Stage 1 is for bulk work: it yields to other stages, so that a large file does not hold up other lanes."""
    jobs = [Job(name=name, arguments=arguments, lane=lane, turn=turn, stage=stage) for arguments in each]
    Job.objects.bulk_create(jobs)
    transaction.on_commit(lambda: wake(len(jobs)))


def wake(workers: int) -> None:
    try:
        for _ in range(min(workers, MOST_WAKE_UPS)):
            work_task.apply_async(retry=False, expires=60)
    except Exception:
        log.warning("The broker cannot be reached. The sweeper will start the work once it is back.")


def work() -> None:
    """Runs jobs until none is ready."""
    while run_one():
        pass


def run_one() -> bool:
    claimed = bulk.execute(
        f"""
        UPDATE intake_job SET attempts = attempts + 1, due_at = clock_timestamp() + make_interval(secs => %s)
        WHERE id = ({_READY}) RETURNING id
        """,
        (LEASE_SWEEPS * settings.SWEEP_SECONDS, 1),
    )
    if claimed:
        run(claimed[0][0])
    return bool(claimed)


def run(job_id: int) -> None:
    """Does one job, if it is still to be done."""
    job = Job.objects.filter(pk=job_id).first()
    if job is None:
        return
    began, is_outermost = time.monotonic(), not connection.in_atomic_block
    facts = {"job": job.name, "arguments": job.arguments, "attempt": job.attempts}
    try:
        handler = _handlers[job.name]
        if handler.starting:
            handler.starting(*job.arguments)
        with book.transaction():
            if handler.needs_snapshot and is_outermost:
                bulk.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            if not Job.objects.select_for_update(skip_locked=True).filter(pk=job_id).values_list("pk"):
                return
            if job.attempts > ATTEMPTS:
                handler.give_up(job.error or "the worker stopped each time", *job.arguments)
            else:
                handler.run(*job.arguments)
            Job.objects.filter(pk=job_id).delete()
    except Exception as error:
        log.exception("A job failed.", extra={"facts": facts})
        _put_off(job, error)
    else:
        log.info("job", extra={"facts": facts | {"ms": round((time.monotonic() - began) * 1000)}})


def _put_off(job: Job, error: Exception) -> None:
    """The wait doubles with each try, from half a sweep. A job that cannot even give up goes on trying to."""
    cause = str(error).partition("\n")[0][:300].replace("\0", "").encode(errors="replace").decode()
    attempts = min(job.attempts, ATTEMPTS)
    bulk.execute(
        """
        UPDATE intake_job SET error = %s, attempts = %s, due_at = clock_timestamp() + make_interval(secs => %s)
        WHERE id = %s
        """,
        (f"{type(error).__name__}: {cause}", attempts, 2 ** (attempts - 2) * settings.SWEEP_SECONDS, job.pk),
    )


def _reconnecting(step: Callable[[], None]) -> None:
    close_old_connections()
    try:
        step()
    except (OperationalError, InterfaceError):
        log.warning("The database cannot be reached. The sweeper will try again.")
        close_old_connections()


def _work_and_tick() -> None:
    last_tick = time.monotonic()
    while run_one():
        gc.collect(1)  # A worker's collector seldom runs by itself, and a few objects can hold large frames.
        if time.monotonic() - last_tick >= settings.SWEEP_SECONDS:
            ticked.send(None)
            last_tick = time.monotonic()


def _sweep() -> None:
    wake(len(bulk.execute(_READY, (MOST_WAKE_UPS,))))
    ticked.send(None)


@shared_task(name="lookback.work")
def work_task() -> None:
    _reconnecting(_work_and_tick)


@shared_task(name="lookback.sweep")
def sweep_task() -> None:
    """Wakes a worker for each job that is ready: its message was lost, or its worker died."""
    _reconnecting(_sweep)
