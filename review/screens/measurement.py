"""The measurement policy: as it stands, and a form that draws its periods as they are chosen."""

from calendar import month_name
from dataclasses import asdict
from datetime import date
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render

from aca_core.dates import DAY, spoken
from aca_core.errors import Invalid
from aca_core.hours.rules.service import WEEKDAYS
from aca_core.law.states import STATES
from aca_core.status import policies
from aca_core.status.rules import limits, policy
from aca_core.status.rules.periods import calendar_of
from aca_core.status.rules.policy import Policy
from aca_core.workforce.models import PAY_BASES, Employer
from review import history
from review.screens import timelines
from review.screens.frame import DateInput, Visit, carried_out, done, posted, reason_field, screen, watch_for_changes

_MONTHS = {f"{number:02}": name for number, name in enumerate(month_name) if name}
_ONLY = {
    "monthly": ("weekly_rule",),
    "lookback": (
        "standard_month", "standard_day", "measurement_months", "stability_month", "stability_months", "initial_months",
        "initial_begins", "initial_admin_months", "payroll_rule", "pay_frequency", "pay_period_start",
    ),
}  # fmt: skip


def _choice(label: str, choices: dict[str, str], **options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, required="" not in choices, **options)


def _edges(what: str) -> dict[str, str]:
    return {
        "": "Not used",
        "include_first": f"Take the {what} of the first day",
        "include_last": f"Take the {what} of the last day",
    }


class PolicyForm(forms.Form):
    pay_basis = _choice("For people paid", {"": "Either way", **PAY_BASES})
    state = _choice("Who work in", {"": "Any state", **STATES})
    union = _choice("Who are", {"": "Union or not", "yes": "In a union", "no": "Not in a union"})
    bargaining_unit = forms.CharField(label="In the bargaining unit", required=False, max_length=80)
    method = _choice(
        "Method", {"monthly": "Monthly: each month stands alone", "lookback": "Look-back: past hours decide"}
    )
    weekly_rule = _choice("Weekly rule", _edges("week"))
    standard_month = _choice("Measurement starts in", _MONTHS)
    standard_day = forms.IntegerField(label="On day", min_value=1, max_value=31)
    measurement_months = forms.IntegerField(label="Months of measurement")
    stability_month = _choice("Stability starts on the 1st of", _MONTHS)
    stability_months = forms.IntegerField(label="Months of stability")
    initial_months = forms.IntegerField(label="Months for new hires")
    initial_begins = _choice(
        "New hires are measured from",
        {"start_date": "The start date", "first_of_next_month": "The 1st of the next month"},
    )
    initial_admin_months = forms.IntegerField(label="Whole months that they then wait", min_value=0, max_value=12)
    payroll_rule = _choice("Payroll-period rule", _edges("pay period"))
    pay_frequency = _choice(
        "Pay periods", {"": "Not needed", "weekly": "Weekly", "biweekly": "Two-weekly", "semimonthly": "Semi-monthly"}
    )
    pay_period_start = forms.DateField(label="First day of any pay period", required=False, widget=DateInput)
    week_starts = _choice("Weeks start on", {day: day.capitalize() for day in WEEKDAYS})
    rule_of_parity = forms.BooleanField(
        label="Use the rule of parity",
        required=False,
        help_text="Someone is also new after a break of four weeks or more that is longer than they had worked.",
    )
    effective = forms.DateField(
        label="Applies from",
        required=False,
        widget=DateInput,
        help_text="The 1st of a month. Blank corrects the present policy for all the time that it covers.",
    )
    reason = reason_field()

    def __init__(self, data: Any, rules: Policy, traits: policy.Traits | None) -> None:
        month, day = rules.standard_start.split("-")
        initial = asdict(rules) | {
            "standard_month": month,
            "standard_day": int(day),
            "stability_month": rules.stability_start[:2],
        }
        if traits:
            initial |= asdict(traits) | {"union": {None: "", True: "yes", False: "no"}[traits.union]}
        super().__init__(data, initial=initial)
        self.first_year, self.is_category = rules.first_year, traits is not None
        for name in () if traits else policy.CATEGORY_TRAITS:
            del self.fields[name]
        method = data.get("method") if data else rules.method
        for name in (name for other, names in _ONLY.items() if other != method for name in names):
            self.fields[name].required = False

    @property
    def groups(self) -> dict[str, list[forms.BoundField]]:
        names = {
            "who": policy.CATEGORY_TRAITS,
            **_ONLY,
            "last": ("week_starts", "rule_of_parity", "effective", "reason"),
        }
        return {group: [self[name] for name in own if name in self.fields] for group, own in names.items()}

    def as_policy(self) -> dict[str, Any]:
        """In the form that the API takes."""
        given = self.cleaned_data
        names = ("method", *_ONLY[given["method"]], "week_starts", "rule_of_parity")
        found = {name: given[name] for name in names if given[name] not in ("", None) and given[name] is not False}
        if given["method"] == "lookback":
            found["standard_start"] = f"{found.pop('standard_month')}-{found.pop('standard_day'):02}"
            found["stability_start"] = f"{found.pop('stability_month')}-01"
            found |= {"pay_period_start": str(given["pay_period_start"])} if given["pay_period_start"] else {}
            found |= {"first_year": self.first_year} if given["measurement_months"] not in (3, 4, 6, 12) else {}
        if self.is_category:
            when = {name: given[name] for name in policy.CATEGORY_TRAITS if given[name]}
            found["when"] = when | ({"union": when["union"] == "yes"} if "union" in when else {})
        return found


def _facts(rules: Policy, year: int) -> list[tuple[str, str]]:
    parity = [("Rule of parity", "Used")] if rules.rule_of_parity else []
    if rules.method == "monthly":
        weeks = f"Whole weeks from {rules.week_starts.capitalize()}: 120 hours in four weeks, or 150 in five"
        return [
            ("Method", "Monthly"),
            ("Full-time at", weeks if rules.weekly_rule else "130 hours in the calendar month"),
            *parity,
        ]
    calendar = calendar_of(rules)
    cycle, cut = calendar.standard(calendar.governing(date(year + 1, 1, 1))), len(limits.hire_dates_cut(rules))
    begins = "their start date" if rules.initial_begins == "start_date" else "the 1st of the next month"
    hires = f"Measured for {rules.initial_months} months from {begins}, then wait to the end of that month"
    hires += f" and {rules.initial_admin_months} more" if rules.initial_admin_months else ""
    hires += f". The wait is cut short for {cut} hire dates a year, to stay lawful" if cut else ""
    waits = f"{cycle.administrative_days} days, to {spoken(cycle.stable_from - DAY)}"
    edge = _edges("pay period")[rules.payroll_rule or ""]
    payroll = [("Payroll-period rule", f"{edge}, with {rules.pay_frequency} pay")] if rules.payroll_rule else []
    return [
        ("Method", "Look-back"),
        ("Measurement", f"{cycle.months} months, such as from {spoken(cycle.first)} to {spoken(cycle.last)}"),
        ("Administrative", waits if cycle.administrative_days else "None"),
        ("Stability", f"{rules.stability_months} months, such as from {spoken(cycle.stable_from)}"),
        ("New hires", hires),
        *payroll,
        *parity,
    ]


def _parts(measurement: policy.Measurement) -> list[tuple[str, str, Policy]]:
    """Each category and then the default: its address, whom it is for, and its rules."""
    parts = [(str(number), str(traits), rules) for number, (traits, rules) in enumerate(measurement.categories, 1)]
    return [*parts, ("everyone", "Everyone else" if parts else "Everyone", measurement.default)]


def in_words(given: Any, year: int) -> list[str]:
    """An employer's `measurement`, a line for each category, and then those of the policies before it."""
    lines: list[str] = []
    measurement: policy.Measurement | None = policy.read(given)
    while measurement:
        when = f", from {spoken(measurement.effective)}" if measurement.effective else ", before that" * bool(lines)
        lines += [
            f"{title}{when}. " + " ".join(f"{label}: {fact}." for label, fact in _facts(rules, year))
            for _, title, rules in _parts(measurement)
        ]
        measurement = measurement.previous
    return lines


def _drawn(rules: Policy, employer: Employer) -> dict[str, Any]:
    year = employer.today().year
    line = timelines.of_policy(rules, year, date(year, 5, 10)) if rules.method == "lookback" else None
    return {"facts": _facts(rules, year), "timeline": line}


def _preview(form: PolicyForm, employer: Employer) -> dict[str, Any]:
    form.is_valid()
    if unread := [str(form.fields[name].label) for name in form.errors if name in form.fields and name != "reason"]:
        return {"faults": [f"Fill in “{label}”." for label in unread]}
    try:
        rules = policy.read({name: value for name, value in form.as_policy().items() if name != "when"}).default
    except Invalid as refusal:
        return {"faults": [str(refusal)]}
    faults = limits.policy_faults(rules)
    return {
        "faults": faults,
        "is_lawful": not faults,
        **(_drawn(rules, employer) if limits.can_be_drawn(rules) else {}),
    }


def _part(employer: Employer, category: str) -> tuple[Policy, policy.Traits | None, int | None]:
    """The policy that an address names, whom it is for, and its place among the categories."""
    measurement = policy.read(employer.measurement)
    if category == "everyone":
        return measurement.default, None, None
    if category == "new":
        return measurement.default, policy.Traits(), len(measurement.categories)
    for number, (traits, rules) in enumerate(measurement.categories):
        if category == str(number + 1):
            return rules, traits, number
    raise Employer.DoesNotExist


@screen()
def measurement_page(request: Visit, employer: Employer) -> HttpResponse:
    now = policy.read(employer.measurement)
    earlier = [(day, _facts(now.on(day - DAY).default, day.year - 2)) for day in reversed(now.change_dates())]
    shown = [
        {"category": category, "title": title, **_drawn(rules, employer)} for category, title, rules in _parts(now)
    ]
    context = {"employer": employer, "parts": shown, "effective": now.effective, "earlier": earlier}
    return render(request, "status/measurement.html", context)


@screen("manage")
def preview(request: Visit, employer: Employer, category: str) -> HttpResponse:
    form = PolicyForm(request.GET, *_part(employer, category)[:2])
    changed = request.GET.get("method") != request.GET.get("shown")
    context = {"part": _preview(form, employer), "form": form, "method_changed": changed}
    return render(request, "status/policy_update.html", context)


@screen("manage", post="manage")
def edit_policy(request: Visit, employer: Employer, category: str) -> HttpResponse:
    rules, traits, number = _part(employer, category)
    removing = bool(traits) and request.POST.get("do") == "remove"
    form = PolicyForm(posted(request, "remove" if removing else ""), rules, traits)
    watch_for_changes(form, employer)

    def save() -> None:
        given = form.cleaned_data
        policies.change(
            employer, number, None if removing else form.as_policy(), given["effective"], request.user, given["reason"]
        )

    if carried_out(form, save):
        return done(request, "The policy is saved.", "measurement", employer.code)
    part = _preview(form, employer) if form.is_bound else _drawn(rules, employer) | {"is_lawful": True}
    saves = history.entries().filter(subject=employer.subject, action="employer.saved")
    context = {"employer": employer, "form": form, "part": part, "category": category}
    return render(request, "status/policy.html", context | {"history": history.described(list(saves[:5]))})
