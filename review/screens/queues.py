"""The list that every queue has, and the assignment and comments beside each item."""

from dataclasses import replace
from typing import Any

from django import forms
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from aca_core.errors import Conflict
from aca_core.ledger import book
from aca_core.workforce.models import Employer
from review import access, history
from review.accounts.models import User
from review.queues import items
from review.queues.filters import Filter, as_table
from review.queues.items import QUEUES, Item
from review.reports import downloads
from review.screens.frame import Visit, carried_out, done, form_page, number_in, page_of, posted, screen


def filter_in(request: Visit) -> Filter:
    return Filter.of(request.GET, request.user, number_in(request, "batch") or None)


@screen()
def queue_list(request: Visit, employer: Employer, name: str) -> HttpResponseBase:
    queue, chosen = items.queue_named(name), filter_in(request)
    if name not in QUEUES:
        return redirect(chosen.kept_in(queue.url(employer)))
    found = chosen.applied_to(queue.items(employer, chosen.batch_id))
    if (file_format := request.GET.get("format", "")) in downloads.FORMATS:
        return downloads.table_file(f"{employer.code}-{name}", queue.title, as_table(queue, found), file_format)
    page = page_of(request, found)
    addresses = [chosen.kept_in(item.url) for item in page.rows]
    labels = {"title": queue.item_is.capitalize(), "count": queue.counts, "amount": queue.unit, "age": "Age"}
    shown = {
        "employer": employer,
        "queue": queue,
        "chosen": chosen,
        "headings": [chosen.heading(*each) for each in labels.items()],
        "page": page,
        "rows": list(zip(page.rows, addresses, queue.advice(page.rows), items.comment_counts(page.rows), strict=True)),
        "total": sum(item.count for item in found),
        "has_clock": any(item.due for item in found),
        "may_decide": access.may(request.user, queue.needs),
    }
    return render(request, "queues/list.html", shown)


def _assignees(chosen: list[Item]) -> str:
    return ",".join(str(item.assignee.pk if item.assignee else 0) for item in chosen)


class DiscussionForm(forms.Form):
    assignee = forms.ModelChoiceField(User.objects.none(), label="Assigned to", required=False, empty_label="Nobody")
    comment = forms.CharField(max_length=5000, required=False)
    was = forms.CharField(required=False, widget=forms.HiddenInput)  # the assignees when the page was opened

    def __init__(self, data: Any, item: Item, *others: Item) -> None:
        super().__init__(data, initial={"assignee": item.assignee, "was": _assignees([item, *others])})
        able = [
            user.pk for user in User.objects.all() if access.may(user, "comment") and access.sees(user, item.employer)
        ]
        self.fields["assignee"].queryset = User.objects.filter(pk__in=able)  # type: ignore[attr-defined]


def about(item: Item, chosen: Filter, others: list[Item]) -> dict[str, Any]:
    """What `queues/beside.html` and `queues/skip.html` show of an item, given those that come after it."""
    return {
        "item": item,
        "discussion": DiscussionForm(None, item),
        "comments": history.about(item.subject),
        "next_url": chosen.kept_in(others[0].url) if others else "",
        "next_subject": others[0].subject if others else "",
        "others": len(others),
    }


def beside(
    name: str, employer: Employer, key: str, batch_id: int | None = None, chosen: Filter | None = None
) -> dict[str, Any]:
    """The context for `queues/beside.html`. `item` is None once it has left the queue."""
    queue, chosen = items.queue_named(name), chosen or Filter(batch_id)
    waiting = queue.items(employer, batch_id)
    item = next((each for each in waiting if each.key == key), None)
    shown = {"queue": queue, "employer": employer, "item": None, "queue_url": chosen.kept_in(queue.url(employer))}
    return shown | (about(item, chosen, chosen.after(item, waiting)) if item else {})


def next_of(request: Visit, left: list[Item]) -> Item:
    """The one that followed on the page, so that what was skipped stays behind. If that has gone, the first."""
    return next((item for item in left if item.subject == request.POST.get("next")), left[0])


def move_on(request: Visit, message: str, name: str, employer: Employer, batch_id: int | None = None) -> HttpResponse:
    """Save and next: goes to the next item that is left, under the filter that the list had."""
    chosen, waiting = replace(filter_in(request), batch_id=batch_id), QUEUES[name].items(employer, batch_id)
    if listed := chosen.applied_to(waiting):
        return done(request, message, chosen.kept_in(next_of(request, listed).url))
    if batch_id and not waiting:
        return done(request, message, "batch", batch_id)
    return done(request, message, chosen.kept_in(QUEUES[name].url(employer)))


@screen("comment", post="comment")
def discuss(request: Visit, employer: Employer, name: str) -> HttpResponse:
    """Assigns and comments on one item from its page, or on those that are ticked in the list."""
    queue, chosen, keys = items.queue_named(name), filter_in(request), request.GET.getlist("key")
    found, back = [item for item in queue.items(employer) if item.key in keys], chosen.kept_in(queue.url(employer))
    if not found and request.method == "POST":
        return render(request, "queues/settled.html", beside(name, employer, "") | {"title": "It has left the queue"})
    if not found:
        return redirect(back)
    form, now = DiscussionForm(posted(request), *found), _assignees(found)
    if not form.is_bound:
        form.initial["assignee"] = request.user
        form.fields["assignee"].widget.attrs["autofocus"] = True

    def save() -> None:
        assignee, text, was = (form.cleaned_data[field] for field in ("assignee", "comment", "was"))
        # A comment alone must not undo an assignment that someone else has made meanwhile.
        reassigns = set((was or now).split(",")) != {str(assignee.pk if assignee else 0)}
        if reassigns and was not in ("", now):
            form.data = request.POST.dict() | {"was": now}
            raise Conflict("Someone has assigned this since you opened it. Save again to change it anyway.")
        with book.transaction():
            for item in found:
                if reassigns and assignee != item.assignee:
                    items.assign(item, assignee, request.user)
                if text:
                    items.comment(item, text, request.user)

    if carried_out(form, save):
        return done(request, "Saved.", back if keys[1:] else chosen.kept_in(found[0].url))
    title = f"Assign {len(found)} items" if found[1:] else f"Assign {found[0].title}"
    lead = "; ".join(f"{item.title} (with {item.assignee})" if item.assignee else item.title for item in found)
    return form_page(request, form, title, "Save", lead=lead, back=back)
