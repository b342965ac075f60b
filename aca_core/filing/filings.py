"""A filing's life: requested, built by a worker, signed, sent, and answered."""

import re
from dataclasses import replace

from django.db.models import Max
from django.utils import timezone

from aca_core.coverage import results
from aca_core.errors import Conflict, Invalid
from aca_core.filing import building, drafting, readiness
from aca_core.filing.models import OUTCOMES, Filing, Receipt, Transmission
from aca_core.filing.rules import business
from aca_core.intake import jobs
from aca_core.intake.progress import Progress
from aca_core.intake.states import changing
from aca_core.ledger import book
from aca_core.ledger.book import Actor
from aca_core.status import gates, meter
from aca_core.workforce.models import Employer

FIRST_YEAR = 2015
_BUILT = ("state", "problems", "warnings", "frozen", "results", "identities", "schemas", "digest")
_STALE = "The forms have changed since this filing was built. Build it again."


def request(employer: Employer, year: int, actor: Actor) -> Filing:
    """Asking again while one is being built gives that one."""
    if not FIRST_YEAR <= year <= employer.today().year:
        raise Invalid(f"Forms can be filed for the years from {FIRST_YEAR} to {employer.today().year}.")
    latest_batch = employer.batches.aggregate(last=Max("pk", default=0))["last"]
    if unbuilt := employer.filings.filter(year=year, state="building", ending="").first():
        return unbuilt
    with changing(employer.pk):
        _supersede(employer, year, actor)
        filing = Filing.objects.create(employer=employer, year=year, requested_by_id=actor.pk)
        book.record("filing.requested", actor, filing.subject, employer.pk, year=year)
        # Its turn comes after every file that has been uploaded so far.
        jobs.enqueue("filing.build", [[filing.pk]], f"employer:{employer.pk}", latest_batch, 9)
    return filing


def _supersede(employer: Employer, year: int, actor: Actor) -> None:
    for filing in employer.filings.filter(year=year, ending=""):
        end(filing, "superseded", actor)


def end(filing: Filing, ending: str, actor: Actor, reason: str = "") -> None:
    filing.ending, filing.ended_at = ending, timezone.now()
    filing.save(update_fields=["ending", "ended_at"])
    book.record(f"filing.{ending}", actor, filing.subject, filing.employer_id, reason, digest=filing.digest)


def _build(filing_id: int, error: str = "") -> None:
    filing = Filing.objects.select_related("employer").get(pk=filing_id)
    if filing.state != "building":
        return
    if error:
        message = f"Building failed {jobs.ATTEMPTS} times ({error}). Build it again once the cause is fixed."
        filing.state, filing.problems = "blocked", [readiness.Note(message)._asdict()]
        filing.digest = building.digest_of(filing)
    else:
        with meter.showing(f"filing:{filing.employer_id}", *gates.STAGES, "codes", "forms", "files"):
            building.build(filing)
    filing.save(update_fields=_BUILT)  # It may have been superseded meanwhile.
    book.record(f"filing.{filing.state}", None, filing.subject, filing.employer_id, digest=filing.digest)


def progress_of(filing: Filing) -> Progress | None:
    return meter.progress_of(f"filing:{filing.employer_id}") if filing.state == "building" else None


def obstacle_to_finalising(filing: Filing) -> str:
    """Quick, for lists. `finalise` looks harder."""
    if filing.ending:
        return "This filing is already final." if filing.is_final else f"This filing was {filing.ending}."
    if filing.state != "ready":
        return f"This filing is {filing.state}."
    tally, filer = results.stored(filing.employer, filing.year), filing.transmittal.filer
    if tally is None or tally.digest != filing.results or drafting.filer_of(filing.employer) != filer:
        return _STALE
    if wrong := business.wrong_software_year(filer, filing.year):
        return f"{wrong} Change it in the employer's settings, and build the filing again."
    return ""


def finalise(filing: Filing, actor: Actor) -> None:
    """Only the approvals mechanism calls this, with the employer's lock held."""
    tally, group = building.group_tallies(filing)
    now = replace(drafting.transmittal(tally, group), total_forms=filing.transmittal.total_forms)
    if (tally.digest, drafting.identities(tally), now) != (filing.results, filing.identities, filing.transmittal):
        raise Conflict(_STALE)
    for note in readiness.paused_batches(filing.employer, filing.year):
        raise Conflict(note.message)
    end(filing, "final", actor)


def record_receipt(transmission: Transmission, receipt_id: str, outcome: str, actor: Actor) -> Receipt:
    filing, receipt_id = transmission.filing, receipt_id.strip()
    if outcome not in OUTCOMES:
        raise Invalid(f"The outcome is one of {', '.join(OUTCOMES)}.")
    if outcome == "not_sent":
        receipt_id = ""
    elif not re.fullmatch(r"[A-Za-z0-9](-?[A-Za-z0-9]){2,40}", receipt_id):
        raise Invalid("Give the receipt id as AIR shows it, such as 1095C-26-00012345.")
    with changing(filing.employer_id):
        filing.refresh_from_db()
        if not filing.is_final:
            raise Conflict("Only a filing that has been signed off can have been sent.")
        if later := filing.employer.filings.filter(year=filing.year, ending="final", pk__gt=filing.pk).first():
            raise Conflict(f"Filing {later.pk} was signed on the strength of this answer, so it cannot be changed.")
        others = Transmission.objects.filter(receipts__receipt_id=receipt_id).exclude(pk=transmission.pk)
        if receipt_id and any(each.receipt and each.receipt.receipt_id == receipt_id for each in others):
            raise Conflict("Another file already has that receipt id. AIR gives each upload its own.")
        receipt = Receipt.objects.create(
            transmission=transmission, receipt_id=receipt_id, outcome=outcome, recorded_by_id=actor.pk
        )
        said = {"receipt": receipt.pk, "transmission": transmission.pk, "receipt_id": receipt_id, "outcome": outcome}
        book.record("filing.answered", actor, filing.subject, filing.employer_id, "", **said)
        _supersede(filing.employer, filing.year, actor)  # A draft was planned on the answer before this one.
    return receipt


jobs.register("filing.build", jobs.Handler(_build, lambda error, filing_id: _build(filing_id, error)))
