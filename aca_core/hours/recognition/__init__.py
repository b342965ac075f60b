"""What the cells of an unknown time file show about its columns. Each step settles something, or raises a doubt."""

from aca_core.hours.recognition import amounts, punches, rows
from aca_core.intake.reading.matching import Proposal


def refine(proposal: Proposal) -> None:
    for step in (
        amounts.find_grid,
        punches.tell_punches_from_lengths,
        punches.find_numbered_punches,
        punches.find_coded_directions,
        punches.settle_zone,
        punches.settle_breaks,
        punches.doubt_clocks,
        amounts.settle_unit,
        amounts.arrange_codes,
        amounts.add_minutes,
        rows.find_dates_without_years,
        rows.doubt_dates,
        rows.doubt_unread_time,
        rows.find_rows_that_do_not_count,
    ):
        step(proposal)
