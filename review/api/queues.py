"""Queues and alerts."""

from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.http import HttpResponseBase
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core.errors import Invalid
from aca_core.intake.models import Row
from aca_core.ledger import book
from aca_core.workforce import ssn
from review import access, alerts
from review.accounts.models import User
from review.api.base import Input, Message, Route, documented
from review.api.lists import documented_list, paged
from review.models import Alert, Delivery
from review.queues import items
from review.queues.filters import Filter, as_table
from review.reports import downloads
from review.screens.frame import number_in


class ItemFields(serializers.Serializer[Any]):
    key = serializers.CharField()
    title = serializers.CharField()
    detail = serializers.CharField()
    count = serializers.IntegerField()
    amount = serializers.DecimalField(None, None, allow_null=True, help_text="Hours or dollars.")
    since = serializers.DateTimeField()
    due = serializers.DateTimeField(allow_null=True)
    assignee = serializers.CharField(source="assignee.username", allow_null=True, default=None)
    is_proposed = serializers.BooleanField(help_text="Whether all of it waits for an approval.")
    subject = serializers.CharField(help_text="Its comments are under this subject in `history/`.")


class AdvisedItemFields(ItemFields):
    advice = serializers.CharField(allow_null=True, help_text="What it might be, or what was decided last time.")


class WaitingRowFields(serializers.Serializer[Any]):
    batch = serializers.IntegerField(source="batch_id")
    line = serializers.IntegerField()
    part = serializers.IntegerField()
    employee_id = serializers.SerializerMethodField()
    message = serializers.SerializerMethodField(help_text="Why it is quarantined.")

    def get_employee_id(self, row: Row) -> str:
        return ssn.masked(row.key)

    def get_message(self, row: Row) -> str | None:
        return row.message or None


class Discussion(Input):
    key = serializers.CharField(trim_whitespace=False)
    assignee = serializers.CharField(required=False, allow_null=True, help_text="A username, or null for nobody.")
    comment = serializers.CharField(required=False, max_length=5000)


class DeliveryFields(serializers.ModelSerializer[Delivery]):
    error = serializers.SerializerMethodField(help_text="Of the last try.")

    class Meta:
        model = Delivery
        fields = ["channel", "attempts", "error", "due_at", "sent_at"]

    def get_error(self, delivery: Delivery) -> str | None:
        return delivery.error or None


class AlertFields(serializers.ModelSerializer[Alert]):
    employer = serializers.CharField(source="employer.code", allow_null=True, default=None)
    deliveries = DeliveryFields(many=True)

    class Meta:
        model = Alert
        fields = ["id", "employer", "topic", "text", "path", "raised_at", "cleared_at", "deliveries"]


class QueueItems(Route):
    needs = {"POST": "comment"}

    @documented_list(
        AdvisedItemFields, "queue_items", batch=int, q=str, assigned=str, overdue=bool, sort=str, format=str
    )
    def get(self, request: Request, code: str, name: str) -> HttpResponseBase:
        """One item for each cause in a queue, the largest first. It takes the screen's filters, and its `format`."""
        queue, query = items.queue_named(name), request.query_params
        chosen = Filter.of(query, self.user, number_in(request, "batch") or None)
        found = chosen.applied_to(queue.items(self.employer(code), chosen.batch_id))
        if (file_format := query.get("format", "")) in downloads.FORMATS:
            return downloads.table_file(f"{code}-{name}", queue.title, as_table(queue, found), file_format)

        def advised(page: list[items.Item]) -> list[dict[str, Any]]:
            pairs = zip(page, queue.advice(page), strict=True)
            return [vars(item) | {"subject": item.subject, "advice": said or None} for item, said in pairs]

        return paged(request, found, AdvisedItemFields, advised)

    @documented(ItemFields, Discussion)
    def post(self, request: Request, code: str, name: str) -> Response:
        """Assigns an item, comments on it, or both."""
        employer, given = self.employer(code), self.valid(Discussion)
        item = next((each for each in items.queue_named(name).items(employer) if each.key == given["key"]), None)
        if item is None:
            raise ObjectDoesNotExist
        with book.transaction():
            if "assignee" in given:
                item.assignee = User.objects.filter(username=given["assignee"] or "").first()
                if given["assignee"] and item.assignee is None:
                    raise Invalid(f"No user is called “{given['assignee']}”.")
                items.assign(item, item.assignee, self.user)
            if "comment" in given:
                items.comment(item, given["comment"], self.user)
        return Response(ItemFields(item).data)


class QueueRows(Route):
    @documented_list(WaitingRowFields, "queue_rows", key=str, batch=int)
    def get(self, request: Request, code: str, name: str) -> Response:
        """The rows that wait under one item's `key`."""
        key, batch_id = request.query_params.get("key", ""), number_in(request, "batch") or None
        return paged(request, items.queue_named(name).rows(self.employer(code), key, batch_id), WaitingRowFields)


class SendTestAlert(Route):
    needs = {"POST": "manage_all"}

    @documented(Message, status=202)
    def post(self, request: Request) -> Response:
        """Sends a test alert to each channel."""
        alerts.send_test(self.user)
        return Response({"message": "A test alert is on its way to each channel."}, 202)


class Alerts(Route):
    @documented_list(AlertFields, "alerts_list", show=str)
    def get(self, request: Request) -> Response:
        """Open alerts, the newest first. `show=all` adds those that have been cleared."""
        found = access.within(self.user, Alert.objects.all())
        found = found if request.query_params.get("show") == "all" else found.filter(cleared_at=None)
        return paged(
            request, found.select_related("employer").prefetch_related("deliveries").order_by("-pk"), AlertFields
        )


class DismissAlert(Route):
    needs = {"POST": "comment"}

    @documented(AlertFields)
    def post(self, request: Request, pk: int) -> Response:
        """Dismisses an alert. Whatever raised it stays as it is."""
        alert = access.within(self.user, Alert.objects.all()).get(pk=pk)
        alerts.dismiss(alert, self.user)
        alert.refresh_from_db()
        return Response(AlertFields(alert).data)
