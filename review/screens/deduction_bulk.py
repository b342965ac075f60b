"""Several pending codes, held lines or overrides in one decision, with one dry run."""

from collections.abc import Callable, Sequence
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.template.defaultfilters import pluralize

from aca_core.errors import Invalid
from aca_core.workforce.models import Employer
from deductions import overrides
from deductions.models import Override
from deductions.rules.paycheck import TO_LIMIT
from deductions.rules.suggestions import Suggestion
from deductions.standing import standing_of
from review.approvals.overrides import approve_together, several_for
from review.queues import proposals
from review.queues.deductions import Holds, Pending
from review.queues.items import Item, Queue
from review.screens import queues
from review.screens.deduction_queues import ClassifyForm, ProposalForm, ReleaseForm
from review.screens.frame import Visit, carried_out, done, posted, reason_field, screen, work_for

_MEANING = ("kind", "treatment", "self_only")


class SeveralCodesForm(ProposalForm):
    """Each code's fields are named for its key, so a code that leaves the queue cannot pass them to another."""

    for_registry = forms.BooleanField(label="Put them in the next registry version", required=False, initial=True)
    field_order = ["for_registry"]

    def __init__(self, data: Any, files: Any, codes: Sequence[tuple[Item, Suggestion | None]]) -> None:
        super().__init__(data, files)
        self.shared, self.codes = [self[name] for name in self.fields], codes
        self.ticked = {item.key for item, _ in codes if not data or item.key in data.getlist("ticked")}
        for item, best in codes:
            own = ClassifyForm().fields
            for name in _MEANING:
                field = self.fields[f"{name}-{item.key}"] = own[name]
                field.initial = getattr(best, name) if best and not best.is_doubtful else None
                field.label = field.widget.attrs["aria-label"] = f"{field.label or 'Kind'} ({item.title})"
                field.required &= bool(data) and item.key in self.ticked
                field.widget.attrs["form"] = "decision"

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        return [
            (item, best, item.key in self.ticked, *(self[f"{name}-{item.key}"] for name in _MEANING))
            for item, best in self.codes
        ]

    def meanings(self) -> dict[str, dict[str, Any]]:
        given = self.cleaned_data
        return {
            key: {name: given[f"{name}-{key}"] for name in _MEANING} | {"for_registry": given["for_registry"]}
            for key in sorted(self.ticked)
        }


def _decide(
    request: Visit, queue: Queue, form: ProposalForm, intend: Callable[[], list[Override]], shown: dict[str, Any]
) -> HttpResponse:
    """Proposes only what the page has just dry-run. Anything changed since, by anyone, is dry-run anew."""
    back = queues.filter_in(request).kept_in(queue.url(shown["employer"]))

    def act() -> None:
        intended = intend()
        proposals.check(intended)
        shown.update(previewed=proposals.digest_of(intended), count=len(intended))
        if request.POST.get("previewed") == shown["previewed"]:
            proposals.propose(intended, form.grounds(), request.user, shown["previewed"])
            shown["is_proposed"] = True

    carried_out(form, act)
    if shown.get("is_proposed"):
        count = shown["count"]
        return done(request, f"Proposed {count} override{pluralize(count)}, for payroll to approve.", back)
    if "previewed" in shown:
        shown["effect"] = overrides.dry_run_together(intend())
        shown["has_changed"] = request.POST.get("previewed", shown["previewed"]) != shown["previewed"]
    return render(request, f"deductions/bulk_{queue.name}.html", shown | {"form": form, "queue": queue, "back": back})


def _ticked_keys(request: Visit) -> list[str]:
    if not (keys := request.GET.getlist("key")):
        raise Invalid("Tick at least one code in the queue.")
    return keys


@screen(post="propose")
def classify_codes(request: Visit, employer: Employer) -> HttpResponse:
    queue, keys, batch_id = Pending(), _ticked_keys(request), queues.filter_in(request).batch_id
    asked = [item for item in queue.items(employer, batch_id) if item.key in keys]
    items = [item for item in asked if not item.is_proposed][: proposals.AT_ONCE]
    best = queue.best_suggestions(items)
    form = SeveralCodesForm(posted(request), request.FILES or None, [(item, best.get(item.key)) for item in items])
    shown = {"employer": employer, "fields": form.shared, "left_out": len(set(keys)) - len(items)}
    return _decide(request, queue, form, lambda: proposals.classifications(employer, form.meanings(), batch_id), shown)


@screen(post="propose")
def settle_holds(request: Visit, employer: Employer) -> HttpResponse:
    held = proposals.unproposed_holds(employer, _ticked_keys(request), queues.filter_in(request).batch_id)
    lines = list(held[: proposals.AT_ONCE + 1])
    form = ReleaseForm(posted(request), request.FILES or None, initial={"action": TO_LIMIT})
    standing, rows = standing_of(lines), []
    for line in lines[: proposals.AT_ONCE]:
        place, now = f"{line.batch_id}.{line.line}.{line.part}", standing[line.pk]
        is_ticked = place in request.POST.getlist("ticked") if form.is_bound else now.limit is not None
        rows.append((line, now, place, is_ticked))

    def intend() -> list[Override]:
        ticked = [line for line, _, _, is_ticked in rows if is_ticked]
        return [overrides.release(line.batch, line.line, line.part, **form.intention()) for line in ticked]

    shown = {"employer": employer, "fields": list(form), "rows": rows, "has_more": len(lines) > len(rows)}
    return _decide(request, Holds(), form, intend, shown)


class ApprovalForm(forms.Form):
    reason = reason_field("What you checked")


@screen(post="approve")
def approve_overrides(request: Visit) -> HttpResponse:
    pks = [int(text) for text in request.GET.getlist("id") if text.isascii() and text.isdigit() and len(text) < 19]
    found, form = several_for(request.user, pks), ApprovalForm(posted(request))
    work_for(request, found[0].batch.employer)
    digest = request.POST.get("digest", "")
    if carried_out(form, lambda: approve_together(found, request.user, digest, form.cleaned_data["reason"])):
        return done(request, f"You have approved {len(found)} override{pluralize(len(found))}.", "approvals")
    waiting = [each for each in found if each.state == Override.PROPOSED]
    shown = {"form": form, "overrides": found, "digest": proposals.digest_of(found)}
    return render(request, "deductions/approve.html", shown | {"effect": overrides.dry_run_together(waiting)})
