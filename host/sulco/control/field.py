"""What the controller is told about the field before the water runs."""

from dataclasses import dataclass

from sulco.model.furrow import Furrow, Soil
from sulco.model.units import DAY


@dataclass(frozen=True)
class Probe:
    id: str
    distance_m: float
    depth: bool = False  # also reports water depth
    furrow: str = ""  # names the furrow, where a set has probes in several


@dataclass(frozen=True)
class Limits:
    """Flows are for one furrow. Zero is always allowed."""

    max_inflow_m3_s: float
    min_inflow_m3_s: float
    max_duration_s: float = DAY

    @classmethod
    def up_to(cls, max_inflow_m3_s: float) -> "Limits":
        """With the default least flow."""
        return cls(max_inflow_m3_s, 0.15 * max_inflow_m3_s)

    def clamp(self, flow_m3_s: float) -> float:
        return min(max(flow_m3_s, self.min_inflow_m3_s), self.max_inflow_m3_s)


@dataclass(frozen=True)
class Field:
    name: str
    furrow: Furrow
    need_m2: float  # the required depth times the spacing
    limits: Limits
    probes: tuple[Probe, ...]
    flume_m: float | None = None
    deficit_cost: float = 10.0  # a litre missing from the root zone costs this many applied
    soil: Soil | None = None  # as last fitted, if it has been
