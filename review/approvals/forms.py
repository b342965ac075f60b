"""What needs approval on the way to the IRS: an override of a form's codes, and the filing itself."""

from typing import Any, Self

from django.urls import reverse

from aca_core.coverage import overriding, results
from aca_core.coverage.models import CodeOverride
from aca_core.dates import months_in
from aca_core.errors import Conflict
from aca_core.filing import filings
from aca_core.filing.corrections import corrections
from aca_core.filing.models import Filing
from aca_core.ledger.hashing import digest
from aca_core.status import groups, locks
from review.accounts.models import PAYROLL, User
from review.approvals.signing import SIGNING_ROLES, Matter
from review.screens.forms.fixes import linked


class OverrideCodes(Matter):
    """Payroll approves it. In a locked year it is an amendment, and needs dual sign-off."""

    kind = "code-override"
    can_be_declined = True

    def __init__(self, override: CodeOverride, is_locked: bool) -> None:
        self.override, self.pk, self.since = override, override.pk, override.requested_at
        self.employer, self.subject = override.employee.employer, override.employee.subject
        self.roles = SIGNING_ROLES if is_locked else (PAYROLL,)  # type: ignore[misc]
        self.author_id = None if is_locked else override.author_id
        self.title = f"Override the {override.year} Form 1095-C of {override.employee}"
        self.effect = "The form takes these codes. Exposure still follows the offers on record."
        self.effect += " The year is locked, so the baseline stays beside them." if is_locked else ""
        self.digest = digest([override.seal, is_locked])
        self.is_open = override.state == "open"
        self.home_url = reverse("form-1095c", args=[override.employee_id, override.year])

    @classmethod
    def of(cls, override: CodeOverride) -> Self:
        return cls(override, locks.is_locked(override.employee.employer, override.year))

    @classmethod
    def load(cls, pk: int) -> Self:
        return cls.of(CodeOverride.objects.select_related("employee__employer").get(pk=pk))

    @classmethod
    def waiting(cls) -> list[Self]:
        found = list(CodeOverride.objects.filter(state="open").select_related("employee__employer"))
        locked = {pk: locks.locked_years(pk) for pk in {each.employee.employer_id for each in found}}
        return [cls(each, each.year in locked[each.employee.employer_id]) for each in found]

    def obstacle(self) -> str:
        return "" if self.is_open else "This override has already been decided."

    def evidence(self) -> tuple[str, dict[str, Any]]:
        override = self.override
        form, months = overriding.form_of(override.employee, override.year), months_in(override.year)
        before = form.lines if self.is_open else [month.lines for month in form.assessment.months]
        rows = zip(months, form.assessment.months, before, form.after(override), strict=True)
        return "forms/override_evidence.html", {
            "override": override,
            "rows": [row for row in rows if row[0].month in override.months],
        }

    def complete(self, actor: User) -> None:
        if fault := overriding.fault_in(self.override):
            raise Conflict(f"The form has changed since this was proposed. {fault}")
        overriding.decide(self.override, "approved", actor, self.override.reason)

    def decline(self, actor: User, reason: str) -> None:
        overriding.decide(self.override, "declined", actor, reason)


class Finalise(Matter):
    kind = "filing"
    can_be_declined = True

    def __init__(self, filing: Filing) -> None:
        self.filing, self.pk, self.employer, self.subject = filing, filing.pk, filing.employer, filing.subject
        self.title, self.since = f"Finalise the {filing.year} filing", filing.requested_at
        self.effect = "Its files stop being test files, and its forms can be furnished."
        self.digest, self.home_url = filing.digest, reverse("filing", args=[filing.pk])
        self.is_open = filing.state == "ready" and not filing.ending
        self._is_being_checked = False

    @classmethod
    def load(cls, pk: int) -> Self:
        return cls(Filing.objects.select_related("employer").get(pk=pk))

    @classmethod
    def waiting(cls) -> list[Self]:
        return [cls(filing) for filing in Filing.objects.filter(state="ready", ending="").select_related("employer")]

    def obstacle(self) -> str:
        if self._is_being_checked:
            progress = results.progress_of(self.employer, self.filing.year)
            return f"The forms are being checked against the latest changes, and can be signed after that. {progress}."
        return filings.obstacle_to_finalising(self.filing)

    def evidence(self) -> tuple[str, dict[str, Any]]:
        filing = self.filing
        # Else the last signature would have to work the year out again, with the employer's lock held.
        members = groups.members(self.employer) if self.is_open and not groups.is_small(self.employer) else ()
        self._is_being_checked = True in [results.for_screens(each, filing.year)[1] for each in members]
        earlier = (
            filing.employer.filings.filter(year=filing.year, ending="final", pk__lt=filing.pk).order_by("pk").last()
        )
        return "filings/evidence.html", {
            "filing": filing,
            "earlier": earlier,
            "corrections": corrections(filing),
            "months": months_in(filing.year),
            "warnings": linked(filing, filing.warnings),
            "transmissions": filing.transmissions.prefetch_related("receipts"),
        }

    def complete(self, actor: User) -> None:
        filings.finalise(self.filing, actor)

    def decline(self, actor: User, reason: str) -> None:
        filings.end(self.filing, "declined", actor, reason)
