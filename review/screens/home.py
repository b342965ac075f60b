"""What waits for me, what is overdue, and what is coming."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from aca_core import exact
from aca_core.intake.kinds import PAUSE_ABOVE_PERCENT
from aca_core.intake.models import LIVE, Batch, State, Status
from aca_core.workforce.models import Employer
from review import access, alerts
from review.accounts.models import COMPLIANCE, PAYROLL, User
from review.area import areas, deadlines_of
from review.models import Alert
from review.queues import inbox
from review.queues.filters import Filter
from review.queues.items import QUEUES, Item
from review.screens import navigation
from review.screens.charts import Bar, Chart, bar_chart
from review.screens.frame import Visit, screen

CHART_WIDTH = 520
MATTERS_LISTED = 3
_AGES = {
    "Under 4 hours": (timedelta(hours=4), "info"),
    "Under a day": (timedelta(days=1), "info"),
    "Under a week": (timedelta(weeks=1), "warn"),
    "Older": (timedelta.max, "bad"),
}


@dataclass(frozen=True)
class Task:
    title: str
    detail: str
    employer: Employer
    url: str
    since: datetime
    is_mine: bool
    overdue: int = 0  # how many of its items
    due: datetime | None = None

    @property
    def is_overdue(self) -> bool:
        return bool(self.overdue)


def _queue_task(user: User, items: list[Item]) -> Task:
    queue, employer = QUEUES[items[0].queue], items[0].employer
    undecided, own = [item for item in items if not item.is_proposed], sum(item.assignee == user for item in items)
    detail = items[0].title + (f", and {len(items) - 1:,} more" if len(items) > 1 else "")
    detail += f". {own:,} assigned to you" if own else "" if undecided else ". Proposed, and with payroll"
    clears = access.may(user, "clear_queues")
    return Task(
        queue.title,
        detail,
        employer,
        queue.url(employer),
        min(item.since for item in items),
        any(item.assignee == user or (clears and item.assignee is None) for item in undecided),
        sum(item.is_overdue for item in items),
        min((item.due for item in items if item.due), default=None),
    )


def _signing_tasks(signable: list[inbox.Waiting]) -> list[Task]:
    """Many matters of one sort, such as overrides proposed together, make one task."""
    groups = defaultdict(list)
    for each in signable:
        groups[each.matter.kind, each.matter.employer, each.is_mine].append(each.matter)
    tasks = []
    for (kind, employer, mine), matters in groups.items():
        detail, first = "Ready to sign" if mine else "Waits for a signature", matters[0]
        if len(matters) > MATTERS_LISTED:
            title = f"{first.title}, and {len(matters) - 1:,} more"
            url = Filter(kind=kind).kept_in(reverse("approvals"))
            tasks.append(Task(title, detail, employer, url, first.since, mine))
        else:
            tasks += [Task(each.title, detail, employer, each.url, each.since, mine) for each in matters]
    return tasks


def _tasks(user: User, queues: list[list[Item]], signable: list[inbox.Waiting]) -> list[Task]:
    tasks = [_queue_task(user, items) for items in queues] + _signing_tasks(signable)
    for batch in access.within(user, Batch.objects.filter(state=State.NEEDS_MAPPING)).select_related("employer"):
        url, mine = reverse("batch", args=[batch.pk]), access.may(user, "upload")
        tasks.append(Task(f"Map {batch.name}", "It cannot be read yet", batch.employer, url, batch.state_since, mine))
    return sorted(tasks, key=lambda task: (not task.is_overdue, task.due is None, task.due or task.since))


def _checklist(user: User, employer: Employer | None) -> list[tuple[str, str, bool]]:
    """The steps of setting up, until they are all done."""
    if not access.may(user, "manage_all"):
        return []
    has_hours = bool(employer and employer.batches.filter(kind="time", state=State.POSTED).exists())
    signers = [User.objects.filter(is_active=True, roles__contains=[role]).exists() for role in (COMPLIANCE, PAYROLL)]
    steps = [
        ("Add an employer", reverse("add-employer"), employer is not None),
        ("Upload a time export", reverse("upload", args=[employer.code]) if employer else "", has_hours),
        ("Add a compliance user and a payroll user, who sign together", reverse("add-user"), all(signers)),
    ]
    return [] if all(step[2] for step in steps) else steps


def _quarantine_rate(employer: Employer) -> Chart | None:
    bars = []
    for batch in reversed(employer.batches.filter(kind="time", state__in=LIVE).order_by("-pk")[:10]):
        share = Fraction(100 * batch.count(Status.QUARANTINED), batch.rows)
        tone, url = "bad" if share > PAUSE_ABOVE_PERCENT else "info", reverse("batch", args=[batch.pk])
        bars.append(Bar(f"#{batch.pk}", share, f"{exact.round_half_up(share, 1)}%", tone, url))
    title = "Rows in quarantine, by time batch"
    return bar_chart(title, bars, PAUSE_ABOVE_PERCENT, f"{PAUSE_ABOVE_PERCENT}%", CHART_WIDTH, 80) if bars else None


def _queue_ages(items: list[Item]) -> Chart | None:
    now = timezone.now()
    ages = [next(label for label, (limit, _) in _AGES.items() if now - item.since < limit) for item in items]
    bars = [Bar(label, ages.count(label), str(ages.count(label)), tone) for label, (_, tone) in _AGES.items()]
    return bar_chart("Items in the queues, by age", bars, width=CHART_WIDTH, height=60) if items else None


@screen()
def home(request: Visit) -> HttpResponse:
    user, employer = request.user, navigation.current_employer(request)
    employers = access.employers_of(user)
    queues = [items for queue in QUEUES.values() for each in queue.busy(employers) if (items := queue.items(each))]
    signable = [each for each in inbox.listed(user, Filter()) if not each.obstacle]
    tasks, open_alerts = _tasks(user, queues, signable), access.within(user, Alert.objects.filter(cleared_at=None))
    shown: dict[str, object] = {
        "navigation": navigation.of(request, user, len(signable)),
        "mine": [task for task in tasks if task.is_mine],
        "others": [task for task in tasks if not task.is_mine],
        "alerts": open_alerts.select_related("employer").order_by("-pk")[:20],
        "checklist": _checklist(user, employer),
        "employer": employer,
        "names_employers": any(task.employer != employer for task in tasks),
    }
    if employer:
        shown |= {
            "panels": [panel for area in areas() for show in area.home_panels if (panel := show(user, employer))],
            "deadlines": deadlines_of(employer)[:6],
            "charts": [_quarantine_rate(employer), _queue_ages([item for items in queues for item in items])],
        }
    return render(request, "home/home.html", shown)


@screen()
def switch(request: Visit, employer: Employer) -> HttpResponse:
    return redirect("home")


@screen("comment", post="comment")
def dismiss_alert(request: Visit, pk: int) -> HttpResponse:
    if request.method == "POST":
        alerts.dismiss(access.within(request.user, Alert.objects.all()).get(pk=pk), request.user)
    return redirect("alerts" if request.POST.get("next") == "alerts" else "home")
