"""What a person asks for that goes through everyone: a lock, a commitment, the gates, a rebuild. A worker does it."""

from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Max

from aca_core.errors import Conflict, Refusal, required_reason
from aca_core.intake import jobs
from aca_core.intake.models import Job
from aca_core.intake.progress import Progress
from aca_core.ledger.book import Actor
from aca_core.status import commitments, gates, locks, meter
from aca_core.status.models import Task
from aca_core.workforce.models import Employer


def _lock(employer: Employer, actor: Actor, year: int, reason: str = "") -> str:
    locks.lock(employer, year, actor, reason)
    return f"{year} is locked."


def _commit(employer: Employer, actor: Actor, through: date | str, reason: str) -> str:
    day = date.fromisoformat(str(through))
    return f"Results committed: {commitments.commit_through(employer, day, actor, reason):,}."


def _passed(failures: list[str]) -> str:
    if failures:
        raise gates.refusal(failures)
    return "Every gate passes."


def _gates(employer: Employer, actor: Actor, year: int) -> str:
    return _passed(gates.failures(employer, year, actor))


def _rebuild(employer: Employer, actor: Actor, reason: str) -> str:
    return _passed(gates.rebuild(employer, actor, reason))


class Kind(NamedTuple):
    title: str
    does: Callable[..., str]  # gives a sentence, or raises a Refusal
    shown_as: str  # the start of the key under which its service shows progress


KINDS = {
    "lock": Kind("Lock {year}", _lock, "lock"),
    "commit": Kind("Commit periods", _commit, "commit"),
    "gates": Kind("Run the gates for {year}", _gates, "gates"),
    "rebuild": Kind("Rebuild the totals", _rebuild, "gates"),
}


def title_of(task: Task) -> str:
    return KINDS[task.kind].title.format_map(task.arguments)


def request(employer: Employer, kind: str, actor: Actor, **given: Any) -> Task:
    """What can be refused at once is. Asking again while the same is under way gives that one."""
    if kind == "lock" and (why := locks.obstacle(employer, given["year"])):
        raise Conflict(why)
    if kind in ("commit", "rebuild"):
        required_reason(given["reason"])
    arguments = {name: value.isoformat() if isinstance(value, date) else value for name, value in given.items()}
    with transaction.atomic():
        if same := employer.tasks.filter(kind=kind, arguments=arguments, state=Task.WORKING).first():
            return same
        task = Task.objects.create(employer=employer, kind=kind, arguments=arguments, requested_by_id=actor.pk)
        # Its turn comes after every file that has been uploaded so far.
        latest_batch = employer.batches.aggregate(last=Max("pk", default=0))["last"]
        jobs.enqueue("status.task", [[task.pk]], f"employer:{employer.pk}", latest_batch, 8)
    return task


def progress_of(task: Task) -> Progress | None:
    if task.state != Task.WORKING:
        return None
    error = Job.objects.filter(name="status.task", arguments=[task.pk]).values_list("error", flat=True).first()
    found = meter.progress_of(f"{KINDS[task.kind].shown_as}:{task.employer_id}")
    return Progress(0, f"Trying again after an error ({error})") if error and found is meter.WAITING else found


def _run(task_id: int) -> None:
    task = Task.objects.select_related("employer", "requested_by").get(pk=task_id)
    try:
        task.state, task.message = Task.DONE, KINDS[task.kind].does(task.employer, task.requested_by, **task.arguments)
    except Refusal as refusal:
        task.state, task.message = Task.REFUSED, str(refusal)
    task.save(update_fields=["state", "message"])


def _give_up(error: str, task_id: int) -> None:
    message = f"It failed {jobs.ATTEMPTS} times ({error}). Nothing was changed. Ask again once the cause is fixed."
    Task.objects.filter(pk=task_id).update(state=Task.REFUSED, message=message)


jobs.register("status.task", jobs.Handler(_run, _give_up))
