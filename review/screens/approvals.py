"""The inbox of everything that waits for a signature, and the page on which it is signed."""

from django import forms
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render

from review import history
from review.approvals import signing
from review.approvals.overrides import OverrideMatter
from review.approvals.signing import Matter
from review.models import Signature
from review.queues import items
from review.queues.inbox import KINDS, Inbox, as_table, item_of, listed, to_sign_after
from review.reports import downloads
from review.screens import queues
from review.screens.frame import ReasonForm, Visit, carried_out, done, page_of, posted, reason_field, screen, work_for


class SigningForm(ReasonForm):
    role = forms.ChoiceField(label="Sign for")
    reason = reason_field("What you checked")
    field_order = ["role"]


def _signed(matter: Matter) -> list[tuple[str, Signature | None]]:
    signed = matter.standing()
    return [(role, signed.get(role)) for role in matter.roles]


def standing_for(matter: Matter, request: Visit) -> dict[str, object]:
    obstacle = matter.obstacle()
    return {
        "matter": matter,
        "obstacle": obstacle,
        "roles": _signed(matter),
        "is_mine": not obstacle and bool(matter.roles_open_to(request.user)),
    }


@screen()
def inbox(request: Visit) -> HttpResponseBase:
    chosen = queues.filter_in(request)
    waiting = listed(request.user, chosen)
    if (file_format := request.GET.get("format", "")) in downloads.FORMATS:
        return downloads.table_file(Inbox.name, Inbox.title, as_table(waiting), file_format)
    page = page_of(request, waiting, 100)
    rows = [
        {
            **vars(each),
            "url": chosen.kept_in(each.matter.url),
            "roles": _signed(each.matter),
            "comments": comments,
            "can_be_ticked": each.is_mine and each.matter.kind == OverrideMatter.kind,
        }
        for each, comments in zip(page.rows, items.comment_counts([each.item for each in page.rows]), strict=True)
    ]
    shown = {
        "queue": Inbox(),
        "chosen": chosen,
        "kinds": KINDS,
        "by_title": chosen.heading("title", "Matter"),
        "by_age": chosen.heading("age", "Age"),
        "page": page,
        "rows": rows,
        "total": len(waiting),
        "has_ticks": sum(row["can_be_ticked"] for row in rows) > 1,
    }
    return render(request, "approvals/inbox.html", shown)


@screen(post="sign")
def sign_off(request: Visit, kind: str, pk: int) -> HttpResponse:
    matter, user, chosen = signing.matter_of(kind, pk, request.user), request.user, queues.filter_in(request)
    work_for(request, matter.employer)
    back = chosen.kept_in(Inbox().url(matter.employer))
    form, refusal = SigningForm(posted(request, "sign")), ReasonForm(posted(request, "decline"), prefix="decline")
    roles = matter.roles if form.is_bound else matter.roles_open_to(user)
    form.fields["role"] = forms.ChoiceField(label="Sign for", choices=[(role, role.capitalize()) for role in roles])
    if len(own := [role for role in matter.roles if role in user.roles]) == 1:
        form.fields["role"].initial, form.fields["role"].widget = own[0], forms.HiddenInput()

    def move_on(message: str, otherwise: str) -> HttpResponse:
        """What is next is found afresh, since one signature can settle another matter or make it ready."""
        if "next" not in request.POST:
            return done(request, message, otherwise)
        following = to_sign_after(matter, user, chosen)
        return done(request, message, chosen.kept_in(queues.next_of(request, following).url) if following else back)

    digest = request.POST.get("digest", "")
    if carried_out(form, lambda: signing.sign(matter, user, digest=digest, **form.cleaned_data)):
        rest = "It now needs the other signature." if matter.load(pk).is_open else matter.effect
        return move_on(f"You have signed “{matter.title}”. {rest}", matter.home_url)
    if carried_out(refusal, lambda: signing.decline(matter, user, refusal.cleaned_data["reason"])):
        return move_on("Declined. The request is kept with your reason.", back)
    template, evidence = matter.evidence()
    (item,) = items.with_assignees([item_of(matter)])
    shown = {
        "form": form,
        "refusal": refusal,
        "evidence": template,
        "why_not": matter.why_not(user),
        "void": [each for each in matter.signatures() if each.digest != matter.digest],
        "history": history.about(matter.subject),
        "queue": Inbox(),
        "queue_url": back,
        "employer": matter.employer,
        "is_closed": not matter.is_open,
        **queues.about(item, chosen, to_sign_after(matter, user, chosen)),
    }
    return render(request, "approvals/sign.html", evidence | standing_for(matter, request) | shown)
