"""The links down the side of every screen."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from aca_core.workforce.models import Employer
from review import access
from review.accounts.models import User
from review.approvals import signing
from review.area import MenuEntry, areas
from review.queues.items import QUEUES

_FOR_ALL = "Lookback"
_FOLDED = (_FOR_ALL,)  # unless the page is in it
_UNDER = {"/batches/": "batches", "/people/": "people"}  # pages whose address names no employer
_SECTIONS: dict[str, list[MenuEntry]] = {
    "Files": [],
    "Hours and status": [],
    "Deductions": [],
    "Coverage and forms": [],
    "Records": [MenuEntry("Reports", "reports"), MenuEntry("Settings", "employer")],
    _FOR_ALL: [MenuEntry("History", "history"), MenuEntry("Employers", "employers"), MenuEntry("API", "api-docs")],
}


@dataclass
class Link:
    label: str
    url: str
    count: int = 0
    is_current: bool = False


def current_employer(request: HttpRequest) -> Employer | None:
    assert isinstance(request.user, User)
    employers = access.employers_of(request.user)
    return employers.filter(pk=request.session.get("employer", 0)).first() or employers.first()


def of(request: HttpRequest, user: User, signable: int | None = None) -> dict[str, Any]:
    """A page that has counted the matters that can be signed passes that on."""
    employer = current_employer(request)
    if signable is None:
        signable = sum(not matter.obstacle() for matter in signing.all_waiting(user))
    sections = {"": [Link("Home", reverse("home")), Link("Approvals", reverse("approvals"), signable)]}
    for title, own in _SECTIONS.items():
        entries = [*own, *(entry for area in areas() for entry in area.menu.get(title, ()))]
        allowed = [entry for entry in entries if isinstance(entry, str) or access.may(user, entry.needs)]
        if allowed and (employer or title == _FOR_ALL):
            sections[title] = [_link(entry, None if title == _FOR_ALL else employer) for entry in allowed]
    links = [link for section in sections.values() for link in section]
    here = next(
        (
            reverse(route, args=[employer.code])
            for start, route in _UNDER.items()
            if employer and request.path.startswith(start)
        ),
        request.path,
    )
    within = [link for link in links if here == link.url or (link.url != "/" and here.startswith(link.url))]
    if within:
        max(within, key=lambda link: len(link.url)).is_current = True
    shown = [
        (title, own, title not in _FOLDED or any(link.is_current for link in own)) for title, own in sections.items()
    ]
    return {"employer": employer, "employers": access.employers_of(user)[:30], "sections": shown}


def _link(entry: MenuEntry | str, employer: Employer | None) -> Link:
    if not isinstance(entry, str):
        return Link(entry.label, reverse(entry.route, args=[employer.code] if employer else []))
    assert employer is not None
    return Link(QUEUES[entry].title, QUEUES[entry].url(employer), QUEUES[entry].size(employer))
