"""One decision for whole causes of quarantine, with a preview."""

from typing import Any

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from aca_core import exact
from aca_core.errors import Conflict, Invalid
from aca_core.hours.rules.pay_codes import CATEGORIES
from aca_core.intake.models import Decision
from aca_core.intake.states import changing
from aca_core.ledger import book
from aca_core.workforce.models import ACA_CLASSES, WORKER_TYPES
from review.api.base import Previewable, Route, WithReason, documented
from review.queues.clearing import Selection
from review.queues.quarantine import Cause

_NEEDS = {"reject": "reason", "correct": "values", "map": "category", "link": "employee_id", "hire": "reason"}


class Clearing(Previewable, WithReason):
    keys = serializers.ListField(child=serializers.CharField(trim_whitespace=False), allow_empty=False, max_length=200)
    batch = serializers.IntegerField(min_value=1, max_value=2**63 - 1, required=False, help_text="Only its rows.")
    action = serializers.ChoiceField(list(_NEEDS))
    values = serializers.DictField(
        child=serializers.CharField(allow_blank=True, max_length=1000), required=False, help_text="To `correct`."
    )
    category = serializers.ChoiceField(list(CATEGORIES), required=False, help_text="To `map` a pay code.")
    employee_id = serializers.CharField(required=False, help_text="To `link` an unknown id to this one.")
    hire_date = serializers.DateField(required=False, help_text="To `hire`. Else the first day in the rows.")
    worker_type = serializers.ChoiceField(list(WORKER_TYPES), default="employee")
    aca_class = serializers.ChoiceField(list(ACA_CLASSES), default="full_time")


class ClearedFields(serializers.Serializer[Any]):
    is_saved = serializers.BooleanField()
    digest = serializers.CharField(help_text="Of the rows before the decision.")
    statuses = serializers.DictField(child=serializers.IntegerField(), help_text="Of those rows afterwards.")
    seconds = serializers.CharField(help_text="The time that they add.")


class DecideCauses(Route):
    needs = {"POST": "clear_queues"}

    @documented(ClearedFields, Clearing)
    def post(self, request: Request, code: str) -> Response:
        """Rejects, corrects, maps, links or hires for every row under these keys of the quarantine queue."""
        employer, given = self.employer(code), self.valid(Clearing)
        if not given.get(needed := _NEEDS[given["action"]]):
            raise Invalid(f"The action {given['action']} needs {needed}.")
        causes = list(map(Cause.from_key, given["keys"]))
        with book.rehearsal() if given["preview"] else book.transaction(), changing(employer.pk):
            selection = Selection(employer, causes, given.get("batch"))
            if given.get("digest", selection.digest) != selection.digest:
                raise Conflict("These rows have changed since the preview. Check them, then try again.")
            if gone := [cause for cause in causes if cause not in selection.places]:
                raise Conflict(f"No row waits under “{gone[0].title}”.")
            self._act(selection, given)
            effect = selection.effect()
        outcome = {"statuses": effect.statuses, "seconds": f"{exact.seconds(effect.counted_time):f}"}
        return Response({"is_saved": not given["preview"], "digest": selection.digest, **outcome})

    def _act(self, selection: Selection, given: dict[str, Any]) -> None:
        reason = given["reason"]
        match given["action"]:
            case "reject":
                selection.decide(Decision.Action.REJECTED, self.user, reason)
            case "correct":
                selection.decide(Decision.Action.CORRECTED, self.user, reason, given["values"])
            case "map":
                selection.map_code(given["category"], self.user, reason)
            case "link":
                selection.link(given["employee_id"], self.user, reason)
            case _:
                terms = {name: given[name] for name in ("worker_type", "aca_class")}
                selection.hire(given.get("hire_date"), self.user, reason, **terms)
