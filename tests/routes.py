"""Every screen and API route, found from the URL configuration."""

from dataclasses import dataclass

from django.urls import URLResolver, get_resolver

from review.api.base import Route

OPEN_TO_ANYONE = {
    "healthz",
    "api/v1/schema/",
    "login/",
    "login/code/",
    "login/<slug:provider_id>/",
    "login/<slug:provider_id>/callback/",
    "logout/",
    "setup/<str:secret>/",
}


@dataclass(frozen=True)
class Path:
    route: str
    view: object

    @property
    def is_api(self):
        return self.route.startswith("api/v1/")

    @property
    def needs(self):
        """The permission for each method, or None where there is no rule."""
        owner = getattr(self.view, "cls", None)
        if owner and issubclass(owner, Route):
            methods = [method for method in ("GET", "POST", "PUT", "PATCH", "DELETE") if hasattr(owner, method.lower())]
            return {method: owner.needs.get(method, "read" if method == "GET" else None) for method in methods}
        return getattr(self.view, "needs", None)


def paths(resolver=None, prefix=""):
    for each in (resolver or get_resolver()).url_patterns:
        route = prefix + str(each.pattern)
        yield from paths(each, route) if isinstance(each, URLResolver) else [Path(route, each.callback)]


def guarded():
    return [path for path in paths() if path.route not in OPEN_TO_ANYONE]
