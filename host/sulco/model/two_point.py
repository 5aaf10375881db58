"""Infiltration from advance by volume balance at two points (Elliott and Walker, 1982)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias, TypeVar

import numpy as np

from sulco.messages import Message, message_of
from sulco.model.arrays import Array
from sulco.model.furrow import Furrow
from sulco.model.infiltration import Infiltration
from sulco.model.measured import Measured, Stations
from sulco.model.pair_fit import PowerLaw, power_by_pairs
from sulco.model.section import normal_area

Equation: TypeAlias = Literal["kostiakov", "lewis", "philip"]
_Exponent = TypeVar("_Exponent", float, Array)

SURFACE_SHAPE = 0.77  # mean flow area over the inlet's, as Elliott and Walker took it
_LEAST_A, _GREATEST_A, _USUAL_A = 0.02, 0.95, 0.4


@dataclass(frozen=True)
class Point:
    """The moment at which the front reached a station."""

    distance_m: float
    time_s: float
    applied_m3: float
    mean_area_m2: float  # of the water upstream

    @property
    def soaked_m2(self) -> float:
        """The mean intake upstream."""
        return self.applied_m3 / self.distance_m - self.mean_area_m2


@dataclass(frozen=True)
class TwoPointFit:
    infiltration: Infiltration  # always monotonic
    equation: Equation  # the one used, which after a fall-back is Kostiakov
    advance: PowerLaw  # metres from seconds
    points: tuple[Point, Point]
    warnings: tuple[str, ...]


def lewis(first: Point, second: Point, r: float, f0: float = 0.0) -> Infiltration:
    """Kostiakov-Lewis, or Kostiakov with no f0, for an advance exponent r. It may not be monotonic."""
    v1, v2 = (point.soaked_m2 - f0 * point.time_s / (1 + r) for point in (first, second))
    if min(v1, v2) <= 0:
        raise ValueError(Message("fit.water-unbalanced"))
    a = math.log(v2 / v1) / math.log(second.time_s / first.time_s)
    if not -1 < a < 5:
        raise ValueError(Message("fit.exponent-absurd", a=a))
    return Infiltration(v2 / (subsurface_shape(a, r) * second.time_s**a), a, f0)


def philip(first: Point, second: Point, r: float) -> Infiltration:
    """Philip's equation. It may not be monotonic."""
    rho = math.sqrt(second.time_s / first.time_s)
    transmission = (1 + r) * (second.soaked_m2 - rho * first.soaked_m2) / (second.time_s - rho * first.time_s)
    by_sorption = second.soaked_m2 - transmission * second.time_s / (1 + r)
    return Infiltration.philip(by_sorption / (subsurface_shape(0.5, r) * math.sqrt(second.time_s)), transmission)


def one_point(point: Point, r: float, a: float = _USUAL_A) -> Infiltration:
    """Kostiakov with an assumed exponent, balanced at one point. At least a tenth of the water is taken as soaked."""
    soaked = max(point.soaked_m2, 0.1 * point.applied_m3 / point.distance_m)
    return Infiltration(soaked / (subsurface_shape(a, r) * point.time_s**a), a)


def fit_two_point(furrow: Furrow, measured: Measured, equation: Equation = "kostiakov") -> TwoPointFit:
    """Fits infiltration to the advance, by Elliott and Walker's (1982) volume balance at two stations.

    The Lewis equation takes its f0 from the farthest gauged flow. If the equation asked for gives a curve that no soil
    could have, the result holds a simpler one and a warning. Raises ValueError with fewer than two arrivals, or for
    Lewis with no gauged flow.
    """
    f0 = 0.0
    if equation == "lewis":
        flows = sorted((g.distance_m, g.flow_m3_s) for g in measured.gaugings if g.flow_m3_s is not None)
        if not flows:
            raise ValueError("the Lewis equation needs the steady outflow, from which its f0 comes")
        f0 = (measured.inflow_m3_s - flows[-1][1]) / flows[-1][0]
    distance_m, time_s = measured.stations.reached(measured.cutoff_s or math.inf)
    areas = measured_areas(furrow, measured.stations)
    return fit_arrivals(furrow, distance_m, time_s, lambda t: measured.inflow_m3_s * t, areas, equation, f0)


def measured_areas(furrow: Furrow, stations: Stations) -> dict[float, float]:
    """Flow area by distance, where a depth was measured."""
    known = stations.depth_m > 0
    return dict(zip(stations.distance_m[known], furrow.section.area(stations.depth_m[known]), strict=True))


def fit_arrivals(
    furrow: Furrow,
    distance_m: Array,
    time_s: Array,
    applied_by: Callable[[float], float],
    areas: dict[float, float],
    equation: Equation = "kostiakov",
    f0: float = 0.0,
) -> TwoPointFit:
    """Uses the last arrival and the one nearest half its distance. Falls back to a curve that is monotonic."""
    earlier = np.flatnonzero((time_s[:-1] < time_s[-1:]) & (time_s[:-1] > 0))
    if not len(earlier):
        raise ValueError("the two-point method needs two stations reached at different times while the water ran")
    advance = power_by_pairs(time_s[time_s > 0], distance_m[time_s > 0])
    half = earlier[np.abs(distance_m[earlier] - distance_m[-1] / 2).argmin()]
    first, second = (point_at(furrow, distance_m[i], time_s[i], applied_by(time_s[i]), areas) for i in (half, -1))
    r = advance.exponent
    warnings: list[Message] = []

    def attempt(name: Equation) -> Infiltration | None:
        try:
            if name == "philip":
                curve = philip(first, second, r)
            else:
                curve = lewis(first, second, r, f0 if name == "lewis" else 0.0)
        except ValueError as cause:
            warnings.append(Message("fit.failed", equation=name.title(), cause=message_of(cause)))
            return None
        if curve.monotonic and 0 < curve.a < 1:
            return curve
        warnings.append(_say_unusable(name, curve))
        return None

    curve = attempt(equation)
    if curve is None and equation != "kostiakov":
        warnings[-1] = Message("fit.falling-back", why=warnings[-1])
        equation, curve = "kostiakov", attempt("kostiakov")
    if curve is None:
        balanced = min(first.soaked_m2, second.soaked_m2) > 0
        a = (_LEAST_A if second.soaked_m2 <= first.soaked_m2 else _GREATEST_A) if balanced else _USUAL_A
        warnings[-1] = Message("fit.holding-exponent", why=warnings[-1], a=a)
        curve = one_point(second, r, a)
    return TwoPointFit(curve, equation, advance, (first, second), tuple(warnings))


def _say_unusable(equation: Equation, curve: Infiltration) -> Message:
    shown = curve.in_field_units()
    k, a, f0 = float(shown["k"]), float(shown["a"]), float(shown["f0"])
    if curve.monotonic and curve.a >= 1:
        return Message("fit.rate-never-falls", equation=equation.title(), k=k, a=a, f0=f0)
    return Message("fit.not-monotonic", equation=equation.title(), k=k, a=a, f0=f0)


def point_at(furrow: Furrow, distance_m: float, time_s: float, applied_m3: float, areas: dict[float, float]) -> Point:
    """Takes the mean of the areas measured upstream, or else a share of the inlet's normal area."""
    upstream = [area for place, area in areas.items() if place <= distance_m]
    if upstream:
        mean = float(np.mean(upstream))
    else:
        inlet = 0.01
        for _ in range(8):  # on a level or nearly level bed, the water's own surface is the slope
            slope = max(furrow.slope, float(furrow.section.depth(inlet)) / distance_m)
            inlet = float(normal_area(furrow.section, applied_m3 / time_s, slope, furrow.manning_n))
        mean = SURFACE_SHAPE * inlet
    return Point(float(distance_m), float(time_s), float(applied_m3), mean)


def subsurface_shape(a: _Exponent, r: float) -> _Exponent:
    """Kiefer's factor: the mean intake behind the front over that at the inlet."""
    return (a + r * (1 - a) + 1) / ((1 + a) * (1 + r))
