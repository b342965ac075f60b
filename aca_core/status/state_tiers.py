"""State rules, which run beside the federal one: each person's months, each state's duties, and the quarters."""

from aca_core.status.state_duties import Duty, duties
from aca_core.status.state_months import PLACES, StateMonth, by_month
from aca_core.status.state_quarters import Quarter, Reached, enrolment_checks, quarters

__all__ = ["PLACES", "Duty", "Quarter", "Reached", "StateMonth", "by_month", "duties", "enrolment_checks", "quarters"]
