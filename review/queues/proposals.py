"""Several overrides at once: built from a queue's items, dry-run together, and proposed all or none."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from django.db.models import Exists, Max, OuterRef, QuerySet

from aca_core.errors import Conflict, Invalid, Refusal
from aca_core.intake.states import changing
from aca_core.ledger.hashing import digest
from aca_core.workforce import ssn
from aca_core.workforce.models import Employer
from deductions import overrides
from deductions.models import DeductionLine, Override
from deductions.standing import corrections
from review.accounts.models import User
from review.queues.deductions import Holds, Pending, runs_in

AT_ONCE = 100
_INTENDED = ("runs", "action", "code_form", "line", "part", "kind", "treatment", "self_only", "for_registry")


@contextmanager
def naming(what: str) -> Iterator[None]:
    """Among several, a refusal must say which one it is about."""
    try:
        yield
    except Refusal as refusal:
        raise type(refusal)(f"{ssn.masked(what)}: {refusal}") from None


def name_of(override: Override) -> str:
    return override.code if override.line is None else f"{override.code} on line {override.line}"


def classifications(
    employer: Employer, meanings: Mapping[str, Mapping[str, Any]], batch_id: int | None = None
) -> list[Override]:
    """One for each pending code, by its key in the queue. It covers every run in which the code is pending."""
    lines = Pending().lines(employer, batch_id).filter(code_form__in=meanings).order_by("code_form", "batch", "line")
    found = lines.distinct("code_form", "batch").values_list("code_form", "batch", "code")
    runs, where, written = runs_in(employer).select_related("employer").in_bulk(), defaultdict(list), {}
    for key, run, code in found:
        where[key].append(runs[run])
        written[key] = code or ""
    intended = []
    for key, meaning in meanings.items():
        with naming(written.get(key, key)):
            if key not in where:
                raise Conflict("No line waits under this code.")
            intended.append(overrides.classification(where[key], written[key], **meaning))
    return intended


def unproposed_holds(employer: Employer, keys: Collection[str], batch_id: int | None = None) -> QuerySet[DeductionLine]:
    same_line = {name: OuterRef(name) for name in ("batch", "line", "part")}
    proposed = Exists(Override.objects.filter(state=Override.PROPOSED, **same_line))
    held = Holds().lines(employer, batch_id).filter(~proposed, code_form__in=keys)
    return held.select_related("batch__employer", "employee").order_by("code_form", "batch", "line", "part")


def digest_of(intended: Sequence[Override]) -> str:
    """Of what is meant, and of the runs as they stand. It changes whenever the dry run could."""
    runs = list(overrides.runs_of(*intended)) if intended else []
    return digest(
        [
            [[each.legal_ground, *(getattr(each, name) for name in _INTENDED)] for each in intended],
            [(run.digest, run.state) for run in runs],
            corrections().filter(batch__in=runs).aggregate(last=Max("pk"))["last"],
        ]
    )


def check(intended: Sequence[Override]) -> None:
    """Raises unless they could all be proposed now."""
    if not 0 < len(intended) <= AT_ONCE:
        raise Invalid(f"Choose at least one, and at most {AT_ONCE} at a time.")
    for override in intended:
        with naming(name_of(override)):
            overrides.check(override)


def propose(intended: Sequence[Override], grounds: overrides.Grounds, actor: User, previewed: str | None) -> None:
    """`previewed` is `digest_of` them at their dry run, if there was one."""
    check(intended)
    if grounds.attachment:  # An upload can be read only once.
        name, content = grounds.attachment
        grounds = overrides.Grounds(grounds.reason, grounds.checked, grounds.citation, (name, list(content)))
    with changing(intended[0].batch.employer_id):
        if previewed not in (None, digest_of(intended)):
            raise Conflict("These lines have changed since the dry run. Check them, then try again.")
        for override in intended:
            with naming(name_of(override)):
                overrides.propose(override, grounds, actor)
