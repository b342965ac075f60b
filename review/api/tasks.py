"""Long work that a worker does, and how far it has come."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core.status import tasks
from aca_core.status.models import Task
from review import access
from review.api.base import Input, Route, documented


class Background(Input):
    background = serializers.BooleanField(
        default=False, help_text="Has a worker do it. The answer is then 202, with a task to ask after under `tasks/`."
    )


class ProgressFields(serializers.Serializer[Any]):
    percent = serializers.IntegerField()
    doing = serializers.CharField()
    seconds_left = serializers.IntegerField(allow_null=True)


class TaskFields(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    employer = serializers.CharField(source="employer.code")
    title = serializers.SerializerMethodField()
    state = serializers.CharField(help_text="working, done or refused")
    message = serializers.SerializerMethodField(help_text="How it ended.")
    progress = serializers.SerializerMethodField()
    requested_at = serializers.DateTimeField()

    def get_title(self, task: Task) -> str:
        return tasks.title_of(task)

    def get_message(self, task: Task) -> str | None:
        return task.message or None

    @extend_schema_field(ProgressFields(allow_null=True))
    def get_progress(self, task: Task) -> Any:
        progress = tasks.progress_of(task)
        return progress and ProgressFields(progress).data


def accepted(task: Task) -> Response:
    return Response(TaskFields(task).data, 202)


class Tasks(Route):
    @documented(TaskFields(many=True))
    def get(self, request: Request, code: str) -> Response:
        """The employer's latest hundred tasks."""
        return Response(TaskFields(self.employer(code).tasks.order_by("-pk")[:100], many=True).data)


class OneTask(Route):
    @documented(TaskFields)
    def get(self, request: Request, pk: int) -> Response:
        """A task's progress and the time left, or how it ended."""
        return Response(TaskFields(access.within(self.user, Task.objects.all()).get(pk=pk)).data)
