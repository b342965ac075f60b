"""Rows of an unknown time file that are not time worked, or not on the day that they seem to be."""

from aca_core.hours.rules.pay_codes import PAID_WORK, SHIPPED, code_form
from aca_core.intake.reading.contents import fits, is_nothing, moment_in, mostly
from aca_core.intake.reading.mapping import Rule
from aca_core.intake.reading.matching import Proposal

_STATUS = "(?:approv(?:al|ed)|request|entry|time(?:sheet|card|off)|shift|leave|record)?(?:status|state)|approval"
_TIMES = ("hours", "punch", "punch_in", "punch_out", "time_range")
_WITHDRAWN = (
    r"^(?:denied|rejected|declined|cancell?ed|void(?:ed)?|deleted|discarded|superseded|withdrawn|no[- _]?show)$"
)
_FLAG = "(?:is|fivetran)?(deleted|voided|void|discarded|cancell?ed|removed)(?:flag|at|on|date)?"
_DOING = "(?:job|activity|task|project|role|position|work|entry|shift)?(?:name|title|code|type|category)?1?|status"
_MAY_BE_UNPAID = (
    r"^(?:unpaid\b.*|.*\bunpaid\)?|(?:lunch|meal)(?: (?:break|period))?|break|lwop|fmla|leave without pay)$"
)


def _is_leave(code: str) -> bool:
    return SHIPPED.get(code_form(code), "").endswith("leave") or "leave" in code.lower()


def find_rows_that_do_not_count(proposal: Proposal) -> None:
    """These go by the header alone, since the first such row may be far down the file."""
    rules = proposal.mapping.rules
    codes = [cell for index in proposal.mapping.indexes("pay_code") for cell in proposal.cells[index]]
    # Work that awaits approval was still done. Leave that awaits it has not been granted.
    lists_leave = "period_start" in proposal.mapping.columns and codes and mostly(_is_leave, codes)
    for index in proposal.left(_STATUS):
        if lists_leave and not any(SHIPPED.get(code_form(code)) == PAID_WORK for code in codes):
            rules.append(Rule(column=index, matches="^(?:pending|requested).*", set={"withdrawn_as": r"\g<0>"}))
        rules.append(Rule(column=index, matches=_WITHDRAWN, set={"withdrawn_as": r"\g<0>"}))
    for index in proposal.left(_FLAG):
        marked = r"^(?:y|yes|true|t|1|x)$|^\d+[-/]\d+[-/]\d"
        rules.append(
            Rule(column=index, matches=marked, set={"withdrawn_as": proposal.headers[index].replace("\\", " ")})
        )
    for index in proposal.left(_DOING):
        if proposal.forms[index] and "punch" not in proposal.mapping.columns:
            rules.append(Rule(column=index, matches=_MAY_BE_UNPAID, fill={"pay_code": r"\g<0>"}))


def find_dates_without_years(proposal: Proposal) -> None:
    """The period that they fall in may be in the title, which is read later."""
    columns = proposal.mapping.columns
    cells = proposal.cells[columns["date"]] if "date" in columns else []
    if cells and fits(proposal.schema.by_name["date_without_year"], cells):
        proposal.release("date")
    if proposal.mapping.fields.isdisjoint(("date", "in_date")):
        index = proposal.best("date_without_year", proposal.taken)
        if index is not None and proposal.cells[index]:
            proposal.take("date_without_year", index)


def doubt_dates(proposal: Proposal) -> None:
    """In a list of leave, `Date` may be the day of the request. Then it falls outside the row's own period."""
    columns = proposal.mapping.columns
    if "date" not in columns or not proposal.mapping.fields.isdisjoint(
        ("punch_in", "punch", "time_range", "period_start")
    ):
        return
    first, last = (proposal.best(name, proposal.taken) for name in ("period_start", "period_end"))
    if first is None or last is None:
        return
    days = [[moment_in(row[index]).day for index in (first, columns["date"], last)] for row in proposal.rows]
    inside = [start <= day <= end for start, day, end in days if start and day and end]
    if 2 * sum(inside) < len(inside):
        proposal.doubts.append(
            f"{proposal.quoted(columns['date'])} mostly falls outside {proposal.quoted(first)} to "
            f"{proposal.quoted(last)}. Choose which of them the hours are for."
        )


def doubt_unread_time(proposal: Proposal) -> None:
    """A dated row whose only time is in a column that is not read would be set aside as having none."""
    mapping, by_name = proposal.mapping, proposal.schema.by_name
    timed = [at for name in _TIMES for at in mapping.indexes(name)]
    dated = [at for name in ("date", "in_date", "period_start") for at in mapping.indexes(name)]
    untimed = [row for row in proposal.rows if any(row[at] for at in dated) and not any(row[at] for at in timed)]
    for index in proposal.left() if timed else ():
        is_named_so = any(by_name[name].rank(proposal.forms[index]) in (0, 1, 2) for name in _TIMES)
        if is_named_so and not all(is_nothing(row[index]) for row in untimed):
            proposal.doubts.append(f"Some rows give their only time in {proposal.quoted(index)}, which is not read.")
