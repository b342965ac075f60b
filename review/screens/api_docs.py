"""The API's reference, drawn from its OpenAPI schema."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import resolve
from drf_spectacular.generators import SchemaGenerator

from review import access
from review.screens.frame import Visit, screen

Json = dict[str, Any]
Field = tuple[str, str, bool, str]  # name, type, whether it is required, and a note


@dataclass(frozen=True)
class Operation:
    group: str
    method: str
    path: str
    purpose: str
    roles: str
    sections: dict[str, list[Field]]


def _fields(shape: Json, schemas: Json, prefix: str = "") -> Iterator[Field]:
    shape = _resolved(shape, schemas)
    shape = _resolved(shape.get("items", shape), schemas)
    for name, given in shape.get("properties", {}).items():
        inner = _resolved(given, schemas)
        choices = f"One of {', '.join(map(str, inner['enum']))}." if 0 < len(inner.get("enum", ())) < 25 else ""
        kind = inner.get("format") or inner.get("type", "any")
        yield (
            prefix + name,
            kind,
            name in shape.get("required", ()),
            f"{inner.get('description', '')} {choices}".strip(),
        )
        if prefix.count(".") < 2:
            yield from _fields(inner, schemas, f"{prefix}{name}.")


def _resolved(shape: Json, schemas: Json) -> Json:
    reference = shape.get("allOf", [shape])[0].get("$ref")
    return dict(schemas[reference.rpartition("/")[2]]) if reference else shape


def _body(message: Json, schemas: Json) -> list[Field]:
    content: Json = next(iter(message.get("content", {}).values()), {})
    return list(_fields(content.get("schema", {}), schemas))


@cache
def operations() -> list[Operation]:
    schema = SchemaGenerator().get_schema(public=True)
    schemas, found = schema["components"]["schemas"], []
    for path, methods in schema["paths"].items():
        needs = resolve(path.format_map(_AnyValue())).func.cls.needs  # type: ignore[attr-defined]
        for method, about in methods.items():
            query = [each for each in about.get("parameters", ()) if each["in"] == "query"]
            sections = {
                "Query": [
                    (each["name"], each["schema"]["type"], each.get("required", False), each.get("description", ""))
                    for each in query
                ],
                "Body": _body(about.get("requestBody", {}), schemas),
                "Answer": _body(about["responses"][min(about["responses"])], schemas),
            }
            roles = ", ".join(access.PERMISSIONS[needs.get(method.upper(), "read")])
            short = path.removeprefix("/api/v1/")
            found.append(
                Operation(
                    short.split("/")[0].replace("-", "_"),
                    method.upper(),
                    short,
                    about.get("description", "").replace("`", ""),
                    roles,
                    sections,
                )
            )
    return sorted(found, key=lambda operation: (operation.group, operation.path))


class _AnyValue(dict[str, str]):
    def __missing__(self, key: str) -> str:
        return "1"


@screen()
def api_docs(request: Visit) -> HttpResponse:
    return render(request, "records/api.html", {"operations": operations()})
