"""How figures, dates and states are written on screens."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from datetime import time as time_of_day
from decimal import Decimal
from typing import Any

from django import template
from django.utils import timezone
from django.utils.html import format_html

from aca_core import dates, exact
from aca_core.workforce import ssn
from review.area import merged
from review.reports.export import as_text

register = template.Library()


@register.filter
def words(code: object) -> str:
    return str(merged("words").get(str(code)) or str(code or "").replace("_", " ").capitalize())


@register.filter
def tone(state: object) -> str:
    return str(merged("tones").get(str(state), "plain"))


@register.filter
def badge(state: object) -> str:
    return format_html('<span class="badge {}">{}</span>', tone(state), words(state)) if state else ""


@register.filter
def hours(time: int | None) -> str:
    return f"{exact.hours(time):,}" if isinstance(time, int) else "—"


@register.filter
def clock(time: int | None) -> str:
    return exact.clock(time) if isinstance(time, int) else "—"


@register.filter
def money(amount: Decimal | None) -> str:
    if not isinstance(amount, Decimal):
        return "—"
    cents = exact.round_half_up(amount)
    return f"{'−' if amount < 0 else ''}${abs(cents if cents == amount else amount.normalize()):,f}"


@register.filter
def day(value: date | None) -> str:
    if isinstance(value, datetime):
        value = timezone.localdate(value)
    return dates.spoken(value) if value else "—"


@register.filter
def when(moment: datetime | None) -> str:
    if not moment:
        return "—"
    local = timezone.localtime(moment)
    return f"{local.day} {local:%b %Y, %H:%M %Z}"


@register.filter
def span(moment: datetime) -> str:
    """How far the moment is from now, either way."""
    minutes = abs(timezone.now() - moment) // dates.MINUTE
    if minutes < 60:
        return f"{max(minutes, 1)} min"
    return f"{minutes // 60} h {minutes % 60} min" if minutes < 48 * 60 else f"{minutes // (24 * 60)} days"


register.filter("masked", ssn.masked)


@register.filter
def cell(value: Any) -> str:
    """A report's value."""
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, datetime):
        return when(value)
    if isinstance(value, time_of_day):
        return f"{value:%H:%M}"
    if isinstance(value, list):
        return "; ".join(map(words, value))
    return f"{value:,f}" if isinstance(value, Decimal) else as_text(value)


@register.filter
def is_figure(value: Any) -> bool:
    return isinstance(value, int | Decimal) and not isinstance(value, bool)


@register.filter
def is_date(value: Any) -> bool:
    """A report's day or month, which must not break at a hyphen."""
    return isinstance(value, date) or bool(re.fullmatch(r"\d{4}-\d\d(-\d\d)?", str(value)))


@register.filter
def typed(sent: Mapping[str, str]) -> list[str]:
    """What someone wrote in a form that can no longer be shown to them."""
    free_text = ("reason", "legal_ground", "citation", "comment")
    return [text for name, text in sent.items() if text and name.rpartition("-")[2] in free_text]
