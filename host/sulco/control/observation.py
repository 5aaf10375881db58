"""What goes into the controller. Times are seconds from the start of the irrigation."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ProbeEvent:
    probe: str
    wet: bool
    time_s: float


@dataclass(frozen=True)
class Observation:
    time_s: float
    inflow_m3_s: float  # the mean measured since the observation before
    events: tuple[ProbeEvent, ...] = ()
    depth_m: Mapping[str, float] = field(default_factory=dict)
    outflow_m3_s: float | None = None
    available_m3_s: float | None = None  # the most that a shared supply can give this furrow now
