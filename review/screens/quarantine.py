"""One cause of quarantine, or several: the evidence and the decision on one page, with a preview."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render

from aca_core.errors import Conflict, Invalid
from aca_core.intake.kinds import KINDS
from aca_core.intake.models import Decision
from aca_core.intake.states import changing
from aca_core.ledger import book
from aca_core.ledger.hashing import digest
from aca_core.workforce.models import ACA_CLASSES, WORKER_TYPES, Employer
from review.queues.clearing import Effect, Selection
from review.queues.quarantine import Cause
from review.queues.suggestions import likely_people
from review.screens import queues
from review.screens.employers import CategoryForm
from review.screens.frame import DateInput, ReasonForm, Visit, carried_out, number_in, posted, screen

ROWS_SHOWN = 50
_NOT_PART_OF_A_DECISION = ("csrfmiddlewaretoken", "previewed", "next")


class LinkForm(ReasonForm):
    employee = forms.CharField(
        label="Employee id on the roster", widget=forms.TextInput({"list": "likely", "autocomplete": "off"})
    )
    field_order = ["employee"]


class HireForm(ReasonForm):
    hire_date = forms.DateField(required=False, widget=DateInput, help_text="Blank means the first day in these rows.")
    worker_type = forms.ChoiceField(choices=WORKER_TYPES)
    aca_class = forms.ChoiceField(label="Expected at hire to be", choices=ACA_CLASSES)
    field_order = ["hire_date", "worker_type", "aca_class"]


class SetValueForm(ReasonForm):
    column = forms.ChoiceField(label="Set")
    value = forms.CharField(label="To", required=False, max_length=1000)
    field_order = ["column", "value"]


@dataclass
class Remedy:
    name: str
    title: str
    shortcut: str
    form: forms.Form
    act: Callable[..., object]  # takes the form's values
    note: str = ""


def _remedies(request: Visit, selection: Selection, causes: list[Cause], rows: list[Any]) -> list[Remedy]:
    user, cause = request.user, causes[0]
    remedies = []

    def offer(
        name: str, title: str, shortcut: str, form: type[forms.Form], act: Callable[..., object], note: str = ""
    ) -> Any:
        remedies.append(Remedy(name, title, shortcut, form(posted(request, name), prefix=name), act, note))
        return remedies[-1].form

    def link(employee: str, reason: str) -> None:
        selection.link(employee, user, reason)

    def correct(column: str, value: str, reason: str) -> None:
        selection.decide(Decision.Action.CORRECTED, user, reason, {column: value})

    whole = "It covers every row with this cause, ticked or not, and later files too."
    if len(causes) == 1 and cause.reason == "unknown_pay_code":
        offer("map", "Map the pay code", "m", CategoryForm, partial(selection.map_code, actor=user), whole)
    if all(each.reason == "unknown_employee" for each in causes):
        if len(causes) == 1:
            offer("link", "Link to someone on the roster", "l", LinkForm, link, whole)
        offer("hire", "Add to the roster", "a", HireForm, partial(selection.hire, actor=user), whole)
    if len({each.kind for each in causes}) == 1:
        form = offer("correct", "Correct one value", "c", SetValueForm, correct, "The original cells are kept.")
        form.fields["column"].choices = [(column.name, column.label) for column in KINDS[cause.kind].schema.columns]
        form.initial["column"] = (rows and rows[0].field) or "adjustment_reason_code"
    offer(
        "reject",
        "Reject",
        "r",
        ReasonForm,
        lambda reason: selection.decide(Decision.Action.REJECTED, user, reason),
        "Rejected rows never count. They can be reopened.",
    )
    return remedies


@screen(post="clear_queues")
def cause_page(request: Visit, employer: Employer) -> HttpResponse:
    causes, batch_id = [Cause.from_key(key) for key in request.GET.getlist("key")], number_in(request, "batch") or None
    if not causes:
        raise Invalid("Tick at least one cause in the queue.")
    selection = Selection(employer, causes, batch_id)
    total, is_stale = len(selection), request.POST.get("seen", selection.digest) != selection.digest
    rows = selection.sample(ROWS_SHOWN)
    unticked = set(request.POST.getlist("shown")) - set(request.POST.getlist("row"))
    for row in rows:
        row.place = f"{row.batch_id}.{row.line}"
        row.is_ticked = row.place not in unticked
    selection.leave_out({(row.batch_id, row.line) for row in rows if not row.is_ticked})
    remedies = _remedies(request, selection, causes, rows)
    asked = {name: values for name, values in request.POST.lists() if name not in _NOT_PART_OF_A_DECISION}
    confirmed = request.POST.get("previewed") == digest(asked)  # Anything changed since the preview is previewed anew.
    effects: list[Effect] = []

    def act(remedy: Remedy) -> None:
        if is_stale:
            raise Conflict("These rows have changed since you opened the page. Check them, then try again.")
        with changing(employer.pk) if confirmed else book.rehearsal():
            remedy.act(**remedy.form.cleaned_data)
            effects.append(selection.effect())

    chosen = next((remedy for remedy in remedies if remedy.form.is_bound), None)
    if chosen and carried_out(chosen.form, lambda: act(chosen)) and confirmed:
        outcome = ", ".join(f"{count:,} {status}" for status, count in effects[0].statuses.items())
        return queues.move_on(
            request, f"{causes[0].title if len(causes) == 1 else 'Done'}: {outcome}.", "quarantine", employer, batch_id
        )
    cause = causes[0]
    key = cause.key if len(causes) == 1 else ""
    shown = queues.beside("quarantine", employer, key, batch_id, queues.filter_in(request)) | {
        "title": cause.title if len(causes) == 1 else f"{len(causes)} causes",
        "rows": rows,
        "previewed": digest(asked),
        "total": total,
        "selection": selection,
        "remedies": remedies,
        "chosen": chosen or remedies[0],
        "effect": effects[0] if effects else None,
        "earlier": cause.earlier_decision(employer) if len(causes) == 1 else None,
        "likely": likely_people(employer, rows[0]) if rows and remedies[0].name == "link" else [],
    }
    return render(request, "queues/cause.html", shown)
