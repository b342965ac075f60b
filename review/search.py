"""One search for people, batches and codes."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Q, QuerySet
from django.urls import reverse

from aca_core.hours.models import PayCode
from aca_core.hours.months import on_roster
from aca_core.intake.models import Batch
from aca_core.workforce.models import Employer
from review import access
from review.accounts.models import User
from review.area import Found, areas
from review.screens.people import matching

EACH = 20


def find(user: User, text: str) -> list[Found]:
    text, found = text.strip()[:200], []
    if not text:
        return []
    for person in matching(access.within(user, on_roster()), text).select_related("employer")[:EACH]:
        found.append(
            Found("People", str(person), f"{person.key} · {person.employer}", reverse("employee", args=[person.pk]))
        )
    named = Q(name__icontains=text) | (Q(pk=int(text)) if text.isascii() and text.isdigit() and len(text) < 10 else Q())
    for batch in access.within(user, Batch.objects.filter(named)).select_related("employer").order_by("-pk")[:EACH]:
        detail = f"{batch.get_state_display()} · {batch.employer}"
        found.append(Found("Batches", batch.name, detail, reverse("batch", args=[batch.pk])))
    for code in access.within(user, PayCode.objects.filter(code__icontains=text)).select_related("employer")[:EACH]:
        detail = f"{code.get_category_display()} · {code.employer}"
        found.append(Found("Pay codes", code.code, detail, reverse("employer", args=[code.employer.code])))
    return found + [each for area in areas() if area.search for each in area.search(user, text)]


def batches_of(employer: Employer, query: Mapping[str, Any]) -> QuerySet[Batch]:
    """Those with the `state`, the `kind` and the part of a name, `q`, that are asked for. The newest first."""
    chosen = {name: query[name] for name in ("state", "kind") if query.get(name)}
    found = employer.batches.filter(name__icontains=query.get("q", ""), **chosen)
    return found.select_related("source", "uploaded_by").order_by("-pk")
