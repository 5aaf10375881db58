"""What comes out of a strategy, and out of the controller."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, TypeAlias

from sulco.control.observation import RowsOut
from sulco.model.infiltration import Infiltration

Band: TypeAlias = tuple[float, float, float]  # the 10th, 50th and 90th percentiles


class Phase(StrEnum):
    """How far an irrigation has come. `CUTBACK` is the soak after the advance, even if the flow stays full."""

    WAITING = "waiting"  # the gate is ordered open, and no water has been seen
    ADVANCE = "advance"
    CUTBACK = "cut-back"
    CUTOFF = "cut-off"  # the gate is ordered shut
    RECESSION = "recession"  # no inflow is measured, and a probe is still wet
    DONE = "done"


class Stage(NamedTuple):
    """A steady flow into one furrow, from the end of the stage before until `until_s` from the irrigation's start."""

    flow_m3_s: float
    until_s: float


class Alarm(NamedTuple):
    """Something that a person should know. `code` is its kind, as docs/control.md lists them.

    The controller's own `text` is a `sulco.messages.Message`: English words that also have a code and values.
    """

    code: str
    text: str


@dataclass(frozen=True)
class SetForecast:
    """What a whole set will have had at the end, over all its furrows, probed or not."""

    low_quarter_adequacy: Band  # the driest quarter's water over the need, up to one
    dry_tails: Band  # the share of furrows in which the water never reaches the tail
    soaked_m2: float  # the mean intake
    stored_m2: float  # the part of it that the root zone holds
    unexplained: RowsOut | None = None  # the latest count, if it has far fewer rows out than all else suggests


@dataclass(frozen=True)
class Forecast:
    """What a strategy expects, each as its 10th, 50th and 90th percentiles.

    Times are seconds from the irrigation's start. The two-point strategy gives only the arrival at the tail.
    """

    tail_arrival_s: Band  # if the measured inflow were held
    cutoff_s: Band | None = None
    application_efficiency: Band | None = None
    profile: tuple[tuple[float, Band], ...] = ()  # (distance, m³/m soaked in at the end)
    whole_set: SetForecast | None = None  # with it, the efficiency is the set's, and the profile spans its furrows


@dataclass(frozen=True)
class Advice:
    """A strategy's plan from now to the cut-off. No stages means cut off now."""

    plan: tuple[Stage, ...]
    reason: str
    soaking: bool = False  # the advance is over, or the flow has been cut back
    fit: Infiltration | None = None  # the Elliott-Walker curve
    forecast: Forecast | None = None
    alarms: tuple[Alarm, ...] = ()
    side: str | None = None  # where a surge valve points: "probed" or "other"
    intake: Infiltration | None = None  # the curve by which the soak is timed, if not `fit`


@dataclass(frozen=True)
class Decision:
    """What to do from `time_s` on, and why. Times are seconds from the irrigation's start.

    `fit` is the Elliott-Walker curve so far. `side` is where a surge valve points: "probed" or "other". The
    controller's own `reason` is a `sulco.messages.Message`: English words that also have a code and values.
    """

    time_s: float
    phase: Phase
    plan: tuple[Stage, ...]  # within the field's limits; a node that loses its host follows this to its end
    reason: str
    fit: Infiltration | None = None
    forecast: Forecast | None = None
    alarms: tuple[Alarm, ...] = ()  # those that stand now
    side: str | None = None
    intake: Infiltration | None = None  # the curve by which the soak is timed, if not `fit`

    @property
    def inflow_m3_s(self) -> float:
        """The flow to run now, into one furrow."""
        return self.plan[0].flow_m3_s if self.plan else 0.0

    @property
    def done(self) -> bool:
        """Whether the water is off for good."""
        return not self.plan
