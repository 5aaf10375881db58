"""The result of one full update of the belief and the plan, which stands until the next."""

from dataclasses import dataclass

from sulco.control.adaptive.outlook import Outlook
from sulco.control.adaptive.schedules import Schedule
from sulco.control.arrivals import Arrivals
from sulco.control.decision import Advice


@dataclass(frozen=True)
class Assessment:
    # What was known, so that a change can be noticed
    time_s: float
    arrivals: Arrivals
    revisions: int  # of the history
    counts: int  # of the rows that are out
    applied_m3: float
    ceiling_m3_s: float
    outlook: Outlook
    overdue_share: float  # of the members, in which the next probe would have been wet already
    # What was decided
    next_s: float  # when to assess again, if there is no news before
    schedule: Schedule | None  # None once the water is off
    advice: Advice  # without its stages, which follow the meter
