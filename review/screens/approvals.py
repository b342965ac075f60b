"""The inbox of everything that waits for a signature, and the page on which it is signed."""

from django import forms
from django.http import HttpResponse
from django.shortcuts import render

from review import history
from review.approvals import signing
from review.approvals.overrides import OverrideMatter
from review.approvals.signing import Matter
from review.screens.frame import ReasonForm, Visit, carried_out, done, page_of, posted, reason_field, screen, work_for


class SigningForm(ReasonForm):
    role = forms.ChoiceField(label="Sign for")
    reason = reason_field("What you checked")
    field_order = ["role"]


def standing_for(matter: Matter, request: Visit) -> dict[str, object]:
    signed, obstacle = matter.standing(), matter.obstacle()
    return {
        "matter": matter,
        "obstacle": obstacle,
        "roles": [(role, signed.get(role)) for role in matter.roles],
        "is_mine": not obstacle and bool(matter.roles_open_to(request.user)),
    }


@screen()
def inbox(request: Visit) -> HttpResponse:
    waiting = [standing_for(matter, request) for matter in signing.all_waiting(request.user)]
    page = page_of(request, sorted(waiting, key=lambda each: not each["is_mine"]), 100)
    together = [each for each in page.rows if each["is_mine"] and each["matter"].kind == OverrideMatter.kind]
    for each in together:
        each["can_be_ticked"] = True
    return render(request, "approvals/inbox.html", {"page": page, "has_ticks": len(together) > 1})


@screen(post="sign")
def sign_off(request: Visit, kind: str, pk: int) -> HttpResponse:
    matter, user = signing.matter_of(kind, pk, request.user), request.user
    work_for(request, matter.employer)
    open_roles = matter.roles_open_to(user)
    form, refusal = SigningForm(posted(request, "sign")), ReasonForm(posted(request, "decline"), prefix="decline")
    roles = matter.roles if form.is_bound else open_roles
    form.fields["role"] = forms.ChoiceField(label="Sign for", choices=[(role, role.capitalize()) for role in roles])
    if carried_out(
        form, lambda: signing.sign(matter, user, digest=request.POST.get("digest", ""), **form.cleaned_data)
    ):
        rest = "It now needs the other signature." if matter.load(pk).is_open else matter.effect
        return done(request, f"You have signed. {rest}", matter.home_url)
    if carried_out(refusal, lambda: signing.decline(matter, user, refusal.cleaned_data["reason"])):
        return done(request, "Declined. The request is kept with your reason.", "approvals")
    template, evidence = matter.evidence()
    shown = {"form": form, "refusal": refusal, "evidence": template, "why_not": matter.why_not(user)}
    shown |= {
        "void": [each for each in matter.signatures() if each.digest != matter.digest],
        "history": history.about(matter.subject),
    }
    return render(request, "approvals/sign.html", evidence | standing_for(matter, request) | shown)
