"""Employer set-up: its settings, sources and pay codes."""

import re
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.text import slugify

from aca_core.hours.pay_code_mapping import map_pay_code
from aca_core.hours.rules.pay_codes import CATEGORIES, SHIPPED
from aca_core.intake.batches import save_source
from aca_core.intake.models import Source
from aca_core.workforce.employers import save_employer
from aca_core.workforce.models import Employer
from aca_core.workforce.zones import US_ZONES, zone_names
from review import access, history
from review.area import merged
from review.screens.frame import (
    DateInput,
    Visit,
    carried_out,
    done,
    form_page,
    posted,
    reason_field,
    screen,
    watch_for_changes,
)

# The zone of most of each state's people, where that is not Eastern.
_STATES_BY_ZONE = {
    "America/Chicago": "AL AR IA IL KS LA MN MO MS ND NE OK SD TN TX WI",
    "America/Denver": "CO ID MT NM UT WY",
    "America/Phoenix": "AZ",
    "America/Los_Angeles": "CA NV OR WA",
    "America/Anchorage": "AK",
    "Pacific/Honolulu": "HI",
}


def _main_zone(state: str) -> str:
    return next((zone for zone, states in _STATES_BY_ZONE.items() if state in states.split()), "America/New_York")


def zone_field(blank: str = "", **options: Any) -> forms.ChoiceField:
    others = sorted({name for name in zone_names().values() if "/" in name} - set(US_ZONES))
    common = [(name, f"{region} ({name})") for name, region in US_ZONES.items()]
    choices: list[Any] = [("United States", common), ("Elsewhere", [(name, name) for name in ["UTC", *others]])]
    return forms.ChoiceField(
        label="Time zone", choices=[("", blank), *choices] if blank else choices, required=not blank, **options
    )


def _employer_form(request: Visit, employer: Employer, fields: list[str]) -> forms.ModelForm[Employer]:
    form = forms.modelform_factory(Employer, fields=fields)(posted(request), instance=employer)
    for field in form.fields.values():
        if isinstance(field, forms.TimeField):
            field.widget = forms.TimeInput({"type": "time"}, "%H:%M")
        elif isinstance(field, forms.DateField):
            field.widget = DateInput()
    if "timezone" in fields:
        form.fields["timezone"] = zone_field(help_text=form.fields["timezone"].help_text)
    return form


@screen()
def employers(request: Visit) -> HttpResponse:
    return render(request, "employers/list.html", {"employers": access.employers_of(request.user)})


@screen("manage_all", post="manage_all")
def add_employer(request: Visit) -> HttpResponse:
    employer = Employer()
    form = _employer_form(request, employer, ["name", "state", "timezone", "group", "code"])
    form.fields["code"].required = False
    form.fields["code"].help_text += " Blank makes one from the name."
    form.fields["timezone"] = zone_field("The state's main zone", help_text=form.fields["timezone"].help_text)

    def save() -> None:
        employer.timezone = form.cleaned_data["timezone"] or _main_zone(employer.state)
        employer.code = employer.code or re.sub("-(inc|llc|co|corp)$", "", slugify(employer.name))[:40]
        save_employer(employer, request.user)

    if carried_out(form, save):
        zone = US_ZONES.get(employer.timezone, employer.timezone)
        return done(request, f"{employer} is set up, on {zone} time. Upload its first file.", "upload", employer.code)
    return form_page(request, form, "Add an employer", "Add employer")


@screen()
def settings(request: Visit, employer: Employer) -> HttpResponse:
    def shown(name: str) -> tuple[str, Any]:
        label = str(Employer._meta.get_field(name).verbose_name)  # type: ignore[union-attr]
        display = getattr(employer, f"get_{name}_display", None)
        return label[0].upper() + label[1:], display() if display else getattr(employer, name)

    shipped = {
        label: [code for code, meaning in SHIPPED.items() if code and meaning == name]
        for name, label in CATEGORIES.items()
    }
    sections = [(name, title, [shown(each) for each in fields]) for name, (title, fields) in merged("settings").items()]
    sections.sort(key=lambda section: section[0] != "general")
    return render(request, "employers/settings.html", {"employer": employer, "sections": sections, "shipped": shipped})


@screen("manage", post="manage")
def edit_settings(request: Visit, employer: Employer, section: str) -> HttpResponse:
    if section not in merged("settings"):
        raise Employer.DoesNotExist
    title, fields = merged("settings")[section]
    form = _employer_form(
        request, employer, [name for name in fields if name != "group" or access.may(request.user, "manage_all")]
    )
    form.fields["reason"] = reason_field()
    watch_for_changes(form, employer)
    if carried_out(form, lambda: save_employer(employer, request.user, form.cleaned_data["reason"])):
        return done(request, "The settings are saved.", "employer", employer.code)
    back = reverse("employer", args=[employer.code])
    return form_page(request, form, f"{title} settings", "Save", back=back, history=history.about(employer.subject))


class SourceForm(forms.ModelForm[Source]):
    timezone = zone_field("The employer's", help_text="For times that carry no zone of their own.")

    class Meta:
        model = Source
        fields = ["name", "timezone", "is_schedule", "paid_as_scheduled", "require_punches"]


@screen("manage", post="manage")
def edit_source(request: Visit, employer: Employer, pk: int | None = None) -> HttpResponse:
    source = employer.sources.get(pk=pk) if pk else Source(employer=employer)
    form = SourceForm(posted(request), instance=source)
    watch_for_changes(form, source)
    if carried_out(form, lambda: save_source(source, request.user)):
        return done(
            request, f"Saved the source {source}. It applies to files uploaded from now on.", "employer", employer.code
        )
    past = history.of_versions(source.history.all(), "the source") if pk else []
    title = f"Source: {source}" if pk else "Add a source"
    return form_page(request, form, title, "Save", back=reverse("employer", args=[employer.code]), history=past)


class CategoryForm(forms.Form):
    category = forms.ChoiceField(label="Counts as", choices={"": "Choose…", **CATEGORIES})
    reason = reason_field()


class PayCodeForm(CategoryForm):
    code = forms.CharField(label="Pay code", max_length=200)
    field_order = ["code"]


@screen("edit_reference_data", post="edit_reference_data")
def edit_pay_code(request: Visit, employer: Employer) -> HttpResponse:
    form = PayCodeForm(posted(request), initial=request.GET.dict())
    if carried_out(form, lambda: map_pay_code(employer, actor=request.user, **form.cleaned_data)):
        return done(request, "The pay code is mapped.", "employer", employer.code)
    lead = "Every row that has the code is judged again, including those that have posted."
    return form_page(request, form, "Map a pay code", "Save", lead=lead, back=reverse("employer", args=[employer.code]))
