"""What every API route shares: checked input, and refusals that name their cause."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from django.core.exceptions import ObjectDoesNotExist
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers, views
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core.errors import Conflict, Forbidden, Refusal
from aca_core.intake.models import Batch
from aca_core.workforce.locked import Deferred
from aca_core.workforce.models import Employer
from review import access
from review.accounts.models import User


def _sentences(detail: Any, where: str = "") -> Iterator[str]:
    if isinstance(detail, Mapping):
        for name, inner in detail.items():
            yield from _sentences(inner, where if name in ("detail", "non_field_errors") else f"{where}{name}: ")
    elif isinstance(detail, list):
        for inner in detail:
            yield from _sentences(inner, where)
    else:
        yield f"{where}{detail}"


def status_of(refusal: Refusal) -> int:
    return 403 if isinstance(refusal, Forbidden) else 409 if isinstance(refusal, Conflict) else 400


def explain(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Deferred):
        return Response({"message": str(error), "amendment": error.amendment_id}, 202)
    if isinstance(error, Refusal):
        return Response({"message": str(error)}, status_of(error))
    if isinstance(error, ObjectDoesNotExist):
        return Response({"message": "There is nothing with that id."}, 404)
    response = views.exception_handler(error, context)
    if response is not None:
        fields = {"fields": response.data} if isinstance(error, exceptions.ValidationError) else {}
        response.data = {"message": " ".join(_sentences(response.data)), **fields}
    return response


class Message(serializers.Serializer[Any]):
    message = serializers.CharField()


class Input(serializers.Serializer[Any]):
    """Refuses a field it does not know, since a misspelt one would otherwise do nothing in silence."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := sorted(set(data) - set(self.fields))):
            raise serializers.ValidationError({ascii(name)[1:-1]: ["There is no such field."] for name in unknown})
        return super().to_internal_value(data)


class WithReason(Input):
    reason = serializers.CharField(max_length=5000)


class Previewable(Input):
    preview = serializers.BooleanField(default=False, help_text="Answers with the effect, and stores nothing.")
    digest = serializers.CharField(required=False, help_text="From the preview. If given, a stale one answers 409.")


class Route(views.APIView):
    needs: ClassVar[dict[str, str]] = {}  # the permission for each method; reading needs any role

    @property
    def user(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    def employer(self, code: str) -> Employer:
        return access.employers_of(self.user).get(code=code)

    def batch(self, pk: int) -> Batch:
        return access.within(self.user, Batch.objects.select_related("employer", "source")).get(pk=pk)

    def valid(self, form: type[serializers.Serializer[Any]], **options: Any) -> dict[str, Any]:
        given = form(data=self.request.data, **options)
        given.is_valid(raise_exception=True)
        return dict(given.validated_data)


class FileRoute(Route):
    """Answers with a file, whatever the client says that it accepts. Its refusals are still JSON."""

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)


def documented(answer: Any, request: Any = None, status: int | tuple[int, ...] = 200, **more: Any) -> Any:
    answers = dict.fromkeys(status if isinstance(status, tuple) else [status], answer)
    return extend_schema(request=request, responses=answers | dict.fromkeys((400, 401, 403, 404, 409), Message), **more)
