"""What every screen shares: its rule of access, the navigation, forms and paging."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, Generic, TypeVar

from django import forms
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import ObjectDoesNotExist
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseNotAllowed, JsonResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.functional import SimpleLazyObject
from django_htmx.middleware import HtmxDetails

from aca_core.errors import Refusal
from aca_core.intake.models import Batch
from aca_core.workforce.locked import Deferred
from aca_core.workforce.models import Employee, Employer
from review import access
from review.accounts.models import User
from review.api.base import status_of
from review.screens import navigation

T = TypeVar("T")
View = Callable[..., HttpResponseBase]


class Visit(HttpRequest):
    """A request from someone who has signed in."""

    user: User
    htmx: HtmxDetails
    subject_employer: Employer | None  # the one that the page is about, which a printed sheet names


def screen(needs: str = "read", post: str = "") -> Callable[[View], View]:
    """States who may see a screen and who may post to it.

    An `employer`, `batch` or `employee` in the address reaches the view as an object, if the user may see it.
    """

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: Visit, **arguments: Any) -> HttpResponseBase:
            if not request.user.is_authenticated:
                return redirect_to_login(request.get_full_path())
            if request.method not in ("GET", "HEAD") and not (post and request.method == "POST"):
                return HttpResponseNotAllowed(["GET", "POST"] if post else ["GET"])
            with timezone.override(None):
                try:
                    access.require(request.user, post if request.method == "POST" else needs)
                    return view(request, **_loaded(request, arguments))
                except ObjectDoesNotExist:
                    return not_found(request)
                except Deferred as waiting:
                    return done(request, str(waiting), "sign", "amendment", waiting.amendment_id)
                except Refusal as refusal:
                    return problem(request, "That cannot be done", str(refusal), status_of(refusal))

        guarded.needs = {"GET": needs, **({"POST": post} if post else {})}  # type: ignore[attr-defined]
        return guarded

    return decorate


def _loaded(request: Visit, arguments: dict[str, Any]) -> dict[str, Any]:
    employer = None
    if "employer" in arguments:
        employer = arguments["employer"] = access.employers_of(request.user).get(code=arguments["employer"])
    for name, model in (("batch", Batch), ("employee", Employee)):
        if name in arguments:
            found: Any = access.within(request.user, model.objects.select_related("employer")).get(pk=arguments[name])
            arguments[name], employer = found, found.employer
    work_for(request, employer or navigation.current_employer(request))
    request.subject_employer = employer
    return arguments


def work_for(request: Visit, employer: Employer | None) -> None:
    """Makes this the employer in the navigation, and shows times in its zone."""
    if employer:
        request.subject_employer = employer
        timezone.activate(employer.zone)
        if request.session.get("employer") != employer.pk:
            request.session["employer"] = employer.pk


def context(request: HttpRequest) -> dict[str, Any]:
    user = getattr(request, "user", None)
    if not isinstance(user, User):
        return {}
    return {
        "may": {permission: access.may(user, permission) for permission in access.PERMISSIONS},
        "navigation": SimpleLazyObject(lambda: navigation.of(request, user)),
    }


def problem(request: HttpRequest, title: str, message: str, status: int) -> HttpResponse:
    if request.path.startswith("/api/v1/"):
        return JsonResponse({"message": message}, status=status)
    return render(request, "frame/problem.html", {"title": title, "message": message}, status=status)


def not_found(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    return problem(request, "Not found", "There is nothing at this address, or it is not yours to see.", 404)


def stale_page(request: HttpRequest, reason: str = "") -> HttpResponse:
    return problem(request, "The page has expired", "Nothing was saved. Go back, reload the page and try again.", 403)


def reason_field(label: str = "Reason", required: bool = True) -> forms.CharField:
    return forms.CharField(label=label, max_length=5000, required=required, help_text="Kept with the decision.")


class ReasonForm(forms.Form):
    reason = reason_field()


class DateInput(forms.DateInput):
    input_type = "date"


def posted(request: HttpRequest, action: str = "") -> Any:
    """The data for a form: None unless it, and not another on the page, was sent."""
    return request.POST if request.method == "POST" and request.POST.get("do", "") == action else None


def carried_out(form: forms.BaseForm, act: Callable[[], object]) -> bool:
    """Acts on a valid form. A refusal goes on the form, which keeps what was typed."""
    if not form.is_bound or not form.is_valid():
        return False
    try:
        act()
    except Deferred:
        raise
    except Refusal as refusal:
        form.add_error(None, str(refusal))
        return False
    return True


def watch_for_changes(form: forms.BaseForm, record: Any) -> None:
    """Refuses the form once if someone else saved the record after it was opened. Call it after adding any fields."""
    version = str(record.history.latest("history_id").history_id) if record.pk else "0"
    form.fields["version"] = forms.CharField(initial=version, required=False, widget=forms.HiddenInput)
    if form.is_bound and form.data.get("version", version) != version:
        fresh = QueryDict(mutable=True)
        fresh.update(form.data)
        fresh["version"], form.data = version, fresh
        form.add_error(None, "Someone has changed this since you opened it. Check its history, then save again.")


def done(request: HttpRequest, message: str, to: str, *arguments: Any) -> HttpResponse:
    messages.success(request, message)
    return redirect(to, *arguments)


def form_page(request: HttpRequest, form: forms.BaseForm, title: str, button: str, **more: Any) -> HttpResponse:
    """`more` may give a `lead` sentence, a `back` address and `history`."""
    return render(request, "frame/form_page.html", {"form": form, "title": title, "button": button, **more})


def number_in(request: HttpRequest, name: str, default: int = 0) -> int:
    text = request.GET.get(name, "")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else default


@dataclass(frozen=True)
class Page(Generic[T]):
    rows: list[T]
    number: int
    has_next: bool


def page_of(request: HttpRequest, rows: QuerySet[Any] | Sequence[T], size: int = 50) -> Page[Any]:
    """Never counts the rows, since there may be millions."""
    number = max(number_in(request, "page", 1), 1)
    found = list(rows[(number - 1) * size : number * size + 1])
    return Page(found[:size], number, len(found) > size)
