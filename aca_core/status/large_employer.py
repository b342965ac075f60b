"""Whether a controlled group is an applicable large employer."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from aca_core import bulk
from aca_core.dates import month_end, months_in
from aca_core.hours import credit
from aca_core.hours.rules.monthly import threshold_for
from aca_core.law import current
from aca_core.status import counting, results
from aca_core.status.groups import members
from aca_core.status.models import YearLock
from aca_core.status.rules import ale
from aca_core.status.rules.ale import Ale, Count, MonthCount, Verdict
from aca_core.workforce.models import Employer

__all__ = ["counts", "is_first_year", "measured", "members", "status_for"]


def _with_employees(employer: Employer, months: Sequence[date]) -> set[date]:
    """Those of the months in which it had any. Its first few people usually show it, and spare a search of all."""
    days_employed = """
        SELECT range_agg(daterange(hire_date, termination_date, '[]')) FROM workforce_employment
        WHERE worker_type = 'employee' AND (termination_date < hire_date) IS NOT TRUE AND employee_id IN (
            SELECT id FROM workforce_employee WHERE employer_id = %(employer)s {}
        )
    """
    asked = f"""
        SELECT month FROM unnest(%(months)s::date[]) AS month, daterange(month, (month + interval '1 month')::date) days
        WHERE days && ({days_employed.format("ORDER BY key LIMIT 50")}) OR days && ({days_employed.format("")})
    """
    found = bulk.execute(asked, {"months": list(months), "employer": employer.pk}) if months else ()
    return {month for (month,) in found}


def counts(employer: Employer, year: int, counted: Sequence[MonthCount] = ()) -> list[MonthCount]:
    """As the data stands, with what is missing from each month. A caller that has the bare counts gives them."""
    group, today, figures = members(employer), employer.today(), current.figures()
    covered = {member: credit.months_with_hours(member.pk) for member in group}
    has_hours = any(month.year == year for months in covered.values() for month in months)
    empty = [MonthCount(month, Count(), Count(), Count()) for month in months_in(year)]
    if results.is_stopped(*group):
        return [replace(each, missing=results.STOPPED) for each in empty]
    if not has_hours:
        return [replace(each, missing=f"No hours are posted for {year}.") for each in empty]

    over = [month for month in months_in(year) if month_end(month) < today]
    unposted = {one: _with_employees(one, [month for month in over if month not in covered[one]]) for one in group}

    def marked(each: MonthCount) -> MonthCount:
        month, last = each.month, month_end(each.month)
        if last >= today:
            return replace(each, missing=f"{month:%B %Y} is not over.")
        if threshold_for(month, figures) is None:
            return replace(each, missing=f"No legal figure gives the full-time hours for {month:%B %Y}.")
        without = [one for one in group if month in unposted[one]]
        if not without:
            return each
        if any(month in months for months in covered.values()):
            return replace(each, partial=f"{without[0].name} had employees in {month:%B %Y}, but has no posted hours.")
        return replace(each, missing=f"There were employees in {month:%B %Y}, but no hours are posted for it.")

    return [marked(each) for each in counted or counting.monthly_counts(group, year)]


def measured(employer: Employer, year: int, amended: bool = False) -> Ale:
    """From this year's hours, which decide the next year. In a locked year it is the baseline, unless `amended`."""
    lock = None if amended else YearLock.objects.filter(employer=employer, year=year).first()
    if lock:
        return ale.decide(year, counting.from_json(year, lock.counts), lock.fte_method)
    return ale.decide(year, counts(employer, year), employer.fte_method)


def _oldest(employer: Employer) -> Employer | None:
    """The member that was formed first, if every member says when it was."""
    group = members(employer)
    return min(group, key=lambda each: each.formed_on or date.min) if all(each.formed_on for each in group) else None


def status_for(employer: Employer, year: int) -> Verdict:
    """Whether the employer is an ALE in this year. An amendment counts, since the duty follows the facts."""
    oldest = _oldest(employer)
    if oldest and oldest.formed_on and oldest.formed_on.year > year:
        return Verdict(False, f"The employer did not exist in {year}.")
    if oldest and oldest.formed_on and oldest.formed_on.year == year:
        return ale.new_employer(
            oldest.formed_on, oldest.expected_average, oldest.expects_seasonal, counts(employer, year)
        )
    found = measured(employer, year - 1, amended=True)
    return Verdict(found.ale, found.why)


def is_first_year(employer: Employer, year: int) -> bool:
    """26 CFR 54.4980H-2(b)(5). Unless the settings name the year, every earlier one on record must show it."""
    if employer.first_ale_year:
        return employer.first_ale_year == year
    if not status_for(employer, year).ale:
        return False
    oldest = _oldest(employer)
    if oldest and oldest.formed_on and oldest.formed_on.year == year:
        return True
    years: Sequence[int] = [month.year for member in members(employer) for month in credit.months_with_hours(member.pk)]
    earlier = [status_for(employer, each).ale for each in range(year - 1, min(years, default=year), -1)]
    return bool(earlier) and earlier[0] is False and not any(earlier)
