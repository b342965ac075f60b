"""Audit packages are asked for, built by a worker, and downloaded. Each request and download is in the ledger."""

from typing import IO

from aca_core import sealing, stores
from aca_core.errors import Conflict, Invalid
from aca_core.intake import jobs, originals
from aca_core.intake.models import Batch
from aca_core.intake.progress import Progress
from aca_core.ledger import archive, book
from aca_core.status import meter
from aca_core.workforce.models import Employer
from review.accounts.models import User
from review.audit import contents
from review.models import AuditPackage

FIRST_YEAR = 2010


def request(employer: Employer, actor: User | None, year: int | None = None, batch: int | None = None) -> AuditPackage:
    """While the same package is still being built, that one is returned."""
    if (year is None) == (batch is None):
        raise Invalid("Give a year or a batch, and not both.")
    if year is not None and not FIRST_YEAR <= year <= employer.today().year:
        raise Invalid(f"The year must be from {FIRST_YEAR} to {employer.today().year}.")
    if batch is not None and not Batch.objects.filter(employer=employer, pk=batch).exists():
        raise Invalid(f"The employer “{employer.code}” has no batch {batch}.")
    with book.transaction():
        package = AuditPackage.objects.filter(employer=employer, year=year, batch=batch, state="building").first()
        if package is None:
            package = AuditPackage.objects.create(employer=employer, year=year, batch_id=batch, requested_by=actor)
            book.record("package.requested", actor, package.subject, employer.pk, year=year, batch=batch)
            jobs.enqueue("audit.package", [[package.pk]], "audit", package.pk, 1)
    return package


def opened(package: AuditPackage, actor: User | None) -> IO[bytes]:
    if package.state != "ready":
        raise Conflict(package.message or "The package is still being built.")
    with book.transaction():
        book.record("package.downloaded", actor, package.subject, package.employer_id, sha256=package.sha256)
    return originals.opened(package.sha256)


def progress_of(package: AuditPackage) -> Progress | None:
    return meter.progress_of(f"package:{package.pk}") if package.state == "building" else None


def _build(pk: int) -> None:
    package = AuditPackage.objects.select_related("employer").get(pk=pk)
    with stores.scratch() as file, meter.showing(f"package:{pk}", "rows", "reports", "proof"):
        try:
            contents.write(package, file)
        except archive.Damaged as error:
            _give_up(f"{error} Verify the ledger.", pk)
            return
        file.seek(0)
        package.sha256, package.size = originals.keep(sealing.blocks_of(file), is_upload=False)
    package.state = "ready"
    package.save()


def _give_up(error: str, pk: int) -> None:
    AuditPackage.objects.filter(pk=pk).update(state="failed", message=f"The package could not be built. {error}")


jobs.register("audit.package", jobs.Handler(_build, _give_up, needs_snapshot=True))
