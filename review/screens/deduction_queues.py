"""One pending code, or one held line: the evidence and the proposal on one page, with a dry run between them."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Count, F, QuerySet, Sum
from django.http import HttpResponse
from django.shortcuts import render

from aca_core.errors import Conflict, Invalid
from aca_core.intake.models import Batch
from aca_core.ledger.hashing import digest
from aca_core.workforce import ssn
from aca_core.workforce.models import Employer
from deductions import overrides, versions
from deductions.models import DeductionLine, Override, dollars
from deductions.router import source_of
from deductions.rules import kinds
from deductions.rules.paycheck import HELD, NOTHING, ROUTED, TO_LIMIT
from deductions.standing import lines_that_are, paycheck_of, standing_of
from review.queues.deductions import Holds, Pending, runs_in, suggestions_for
from review.screens import queues
from review.screens.frame import ReasonForm, Visit, carried_out, done, number_in, posted, screen

LINES_SHOWN = 50
_GROUNDS = ["reason", "checked", "citation", "attachment"]


class ProposalForm(ReasonForm):
    checked = forms.MultipleChoiceField(
        label="What you checked", choices=Override.CHECKS, widget=forms.CheckboxSelectMultiple
    )
    citation = forms.CharField(
        label="Where to find it",
        max_length=5000,
        required=False,
        help_text="Cite it here, or attach it after the dry run.",
    )
    attachment = forms.FileField(required=False)

    def intention(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if name not in _GROUNDS}

    def grounds(self) -> overrides.Grounds:
        given, file = self.cleaned_data, self.cleaned_data["attachment"]
        if not file and not given["citation"]:
            raise Invalid("Cite what you checked, or attach it.")
        return overrides.Grounds(
            given["reason"], given["checked"], given["citation"], file and (file.name, file.chunks())
        )


class ClassifyForm(ProposalForm):
    kind = forms.ChoiceField(choices={"": "Choose…", **kinds.KINDS})
    treatment = forms.ChoiceField(label="Tax treatment", choices={"": "Choose…", **kinds.TREATMENTS})
    self_only = forms.BooleanField(label="It is the self-only medical premium", required=False)
    for_registry = forms.BooleanField(label="Put it in the next registry version", required=False, initial=True)
    field_order = ["kind", "treatment", "self_only", "for_registry", *_GROUNDS]


class ReleaseForm(ProposalForm):
    action = forms.ChoiceField(
        label="Decision",
        choices={name: label for name, label in Override.ACTIONS.items() if name != Override.CLASSIFY},
        widget=forms.RadioSelect,
        help_text="Skipping an order can make the employer liable for it.",
    )
    legal_ground = forms.CharField(max_length=5000, required=False, help_text="Needed to withhold in full.")
    field_order = ["action", "legal_ground", *_GROUNDS]


def _proposing(request: Visit, form: ProposalForm, intend: Callable[..., Override], seen: str) -> dict[str, Any]:
    """Dry-runs the form, and proposes it once that very dry run has been shown. `proposed` is set when it has."""
    shown: dict[str, Any] = {"form": form, "seen": seen}

    def act() -> None:
        if request.POST.get("seen") != seen:
            raise Conflict("These lines have changed since you opened the page. Check them, then try again.")
        override = intend(**form.intention())
        overrides.check(override)
        shown.update(previewed=digest([seen, form.intention()]), effect=overrides.dry_run(override))
        if request.POST.get("previewed") == shown["previewed"]:
            shown["proposed"] = overrides.propose(override, form.grounds(), request.user)

    carried_out(form, act)
    return shown


def _past(employer: Employer, form: str) -> QuerySet[Override]:
    return Override.objects.filter(batch__employer=employer, code_form=form).select_related(
        "author", "decided_by", "batch"
    )


def _seen(runs: list[Batch], past: QuerySet[Override]) -> str:
    return digest([[run.digest for run in runs], list(past.values_list("pk", "state"))])


def _next(request: Visit, shown: dict[str, Any], following: str = "") -> HttpResponse:
    message = f"Proposed: {shown['proposed'].summary}. It waits for payroll's approval."
    return done(request, message, following or shown.get("next_url") or shown["queue_url"])


@screen(post="propose")
def code_page(request: Visit, employer: Employer) -> HttpResponse:
    """With a batch, it takes any code of that run, so that a provisional or wrong match can be classified too."""
    key, batch_id = request.GET.get("key", ""), number_in(request, "batch") or None
    if batch_id:
        lines = DeductionLine.objects.filter(batch__in=runs_in(employer, batch_id), status__in=ROUTED)
    else:
        lines = Pending().lines(employer)
    in_each_run = lines.filter(code_form=key).order_by("batch").values("batch")
    totals = list(
        in_each_run.annotate(count=Count("*"), cents=Sum("amount_cents"), pks=ArrayAgg("pk", order_by="line")).values(
            "batch", "count", "cents", first=F("pks")[:LINES_SHOWN]
        )
    )
    having = runs_in(employer).filter(pk__in=[each["batch"] for each in totals])
    runs = list(having.select_related("employer", "source").order_by("pk"))
    firsts = DeductionLine.objects.filter(pk__in=[pk for each in totals for pk in each["first"]][:LINES_SHOWN])
    sample = list(firsts.select_related("employee").prefetch_related("batch").order_by("batch", "line"))
    shown = queues.beside(Pending.name, employer, key, batch_id, queues.filter_in(request))
    past = _past(employer, key).filter(line=None)
    if not sample:
        return render(request, "queues/settled.html", shown | {"title": "Nothing waits under this code"})
    first, standing = sample[0], standing_of(sample)
    code, description = first.code or "", ssn.masked(first.values_read.get("description", ""))
    registry = versions.registry_of(versions.current(employer), source_of(runs[0]))
    suggestions = suggestions_for(registry, code, description)
    chosen = [each for at, each in enumerate(suggestions, 1) if at == number_in(request, "use")]
    initial = {name: getattr(each, name) for each in chosen for name in ("kind", "treatment", "self_only")}
    form = ClassifyForm(posted(request), request.FILES or None, initial=initial)
    if chosen and not form.is_bound:
        form.fields["reason"].widget.attrs["autofocus"] = True
    shown |= _proposing(request, form, lambda **given: overrides.classification(runs, code, **given), _seen(runs, past))
    if "proposed" in shown:
        return _next(request, shown)
    shown |= {
        "title": ssn.masked(code),
        "description": description,
        "runs": runs,
        "lines": [(line, standing[line.pk]) for line in sample],
        "count": sum(each["count"] for each in totals),
        "amount": dollars(sum(each["cents"] for each in totals)),
        "why": standing[first.pk].rule.partition(";")[0],
        "suggestions": suggestions,
        "waiting": past.filter(state=Override.PROPOSED, runs__overlap=[run.pk for run in runs]).first(),
        "earlier": past.exclude(state=Override.PROPOSED).last(),
    }
    return render(request, "deductions/code.html", shown)


@screen(post="propose")
def hold_page(request: Visit, employer: Employer) -> HttpResponse:
    key, batch_id = request.GET.get("key", ""), number_in(request, "batch") or None
    chosen, past = queues.filter_in(request), _past(employer, key).filter(line__isnull=False)
    shown = queues.beside(Holds.name, employer, key, batch_id, chosen)
    held = lines_that_are(HELD, runs_in(employer, batch_id)).filter(code_form=key)
    held = held.select_related("batch__employer", "employee").order_by("batch", "line", "part")
    proposed = {(each.batch_id, each.line, each.part): each for each in past.filter(state=Override.PROPOSED)}
    listed = list(held[: LINES_SHOWN + len(proposed)])
    undecided = [each for each in listed if (each.batch_id, each.line, each.part) not in proposed]
    if asked := [number_in(request, name) for name in ("run", "line", "part") if "line" in request.GET]:
        line = held.filter(batch=asked[0], line=asked[1], part=asked[2]).first()
    else:
        line = next(iter(undecided or listed), None)
    if line is None:
        return render(request, "queues/settled.html", shown | {"title": "This hold has been settled"})
    standing = standing_of([line, *listed])
    has_limit = standing[line.pk].limit_cents is not None
    form = ReleaseForm(posted(request), request.FILES or None, initial={"action": TO_LIMIT if has_limit else NOTHING})
    own = past.filter(batch=line.batch, line=line.line, part=line.part)
    seen = digest([line.pk, _seen([line.batch], own)])
    shown |= _proposing(
        request, form, lambda **given: overrides.release(line.batch, line.line, line.part, **given), seen
    )
    if "proposed" in shown:
        same_code = shown["item"] and any(each.pk != line.pk for each in undecided)
        return _next(request, shown, chosen.kept_in(shown["item"].url) if same_code else "")
    same_person = DeductionLine.objects.filter(employee=line.employee_id, code_form=key, override_id__isnull=False)
    decided = past.exclude(state=Override.PROPOSED)
    shown |= {
        "title": f"{ssn.masked(line.code or '')} for {line.employee}",
        "line": line,
        "paycheck": paycheck_of(line),
        "held": [(each, standing[each.pk], (each.batch_id, each.line, each.part) in proposed) for each in listed],
        "waiting": proposed.get((line.batch_id, line.line, line.part)),
        "earlier": own.exclude(state=Override.PROPOSED).last()
        or decided.filter(pk__in=same_person.values("override_id")).last(),
    }
    return render(request, "deductions/hold.html", shown)
