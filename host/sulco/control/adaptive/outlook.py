"""When the front will reach each place if the inflow is held, by every member."""

import numpy as np

from sulco.control.adaptive.evidence import DEAD_PROBE
from sulco.control.arrivals import Arrivals
from sulco.control.decision import Band
from sulco.control.field import Field, Probe
from sulco.model.arrays import Array
from sulco.model.solver import Solver

_HORIZON_OVER_NOW = 4  # late in a run the horizon lies past the time limit, so that a slow front still has a time
_FEWEST_STANDING = np.sqrt(DEAD_PROBE)  # a share of the members; with fewer left, the probe may as well be dead


def band(values: Array) -> Band:
    """The 10th, 50th and 90th percentiles."""
    low, middle, high = np.interp((0.1, 0.5, 0.9), np.linspace(0, 1, len(values)), np.sort(values)).tolist()
    return low, middle, high


class Outlook:
    """A front that has not arrived by `horizon_s` is given that time. The tail's is that of the last probed furrow.

    `solver` has each member's probed furrows in turn, in the order of their `names`.
    """

    def __init__(self, field: Field, names: list[str], solver: Solver, inflow_m3_s: Array) -> None:
        self.horizon_s = max(field.limits.max_duration_s, _HORIZON_OVER_NOW * float(solver.time_s[0]))
        solver.follow(lambda now: (inflow_m3_s, np.where(now.tip < now.cells, self.horizon_s, now.time_s)))
        places = [*(probe.distance_m for probe in field.probes), field.furrow.length_m]
        times_s = np.nan_to_num(solver.arrival_at_s(places), nan=self.horizon_s).reshape(len(places), -1, len(names))
        self.tail_s: Array = times_s[-1].max(axis=1)
        self._probe_s = {probe.id: times_s[i, :, names.index(probe.furrow)] for i, probe in enumerate(field.probes)}

    def overdue(self, arrivals: Arrivals, now_s: float) -> float:
        """The share of members in which the next probe would by now be wet."""
        return float((self._next_s(arrivals) < now_s).mean())

    def next_probe(self, arrivals: Arrivals) -> Probe:
        return min(arrivals.awaited, key=lambda probe: (np.median(self._probe_s[probe.id]), probe.distance_m))

    def tail_band(self, arrivals: Arrivals, now_s: float) -> Band:
        """Leaves out the members that the next probe's silence has ruled out since."""
        standing = self._next_s(arrivals) >= now_s
        return band(self.tail_s[standing] if standing.mean() > _FEWEST_STANDING else self.tail_s)

    def _next_s(self, arrivals: Arrivals) -> Array:
        if not arrivals.awaited:
            return np.full(len(self.tail_s), np.inf)
        return np.asarray(np.min([self._probe_s[probe.id] for probe in arrivals.awaited], axis=0))
