"""One implicit step of continuity with Manning's friction, for a batch of furrows.

Arrays are (cell, furrow). A face takes its conveyance from the cell that the water leaves, which makes the
Jacobian an M-matrix: elimination needs no pivots, and depths do not oscillate.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sulco.model.arrays import Array, Mask, stack, take
from sulco.model.furrow import Furrow
from sulco.model.section import Section

_ITERATIONS = 5
_TINY_AREA = 1e-12
_STILL_SLOPE = 1e-8  # below this the square root is eased into a line, so that a pond has a finite Jacobian
_UNIFORM_OUTFLOW_SLOPE = 0.001
_SMALL_BATCH = 10  # up to here, plain floats eliminate faster than rows of an array


@dataclass(frozen=True)
class Channel:
    """The fixed hydraulics of a batch: one entry a furrow, or (cell, furrow) for `pressure` and `bed_slope`."""

    section: Section
    cell_m: Array
    slope: Array
    manning_n: Array
    blocked: Mask
    pressure: Array  # water-surface slope at a cell's lower face for each metre of fall in depth
    bed_slope: Array  # at a cell's lower face; one row serves all cells if every bed is even

    @classmethod
    def of(cls, furrows: Sequence[Furrow], cells: int, kinematic: bool) -> "Channel":
        cell_m = np.array([furrow.length_m / cells for furrow in furrows])
        slope = np.array([furrow.slope for furrow in furrows], dtype=float)
        pressure = np.tile(0 * cell_m if kinematic else 1 / cell_m, (cells, 1))
        bed_slope = slope[None]
        if any(furrow.slopes for furrow in furrows):
            bed_slope = np.array([_bed_slopes(furrow, cells) for furrow in furrows]).T.copy()
        # Water leaves a sloping furrow at normal depth. A flatter one draws down to a fall into the drain.
        pressure[-1] *= np.maximum(1 - bed_slope[-1] / _UNIFORM_OUTFLOW_SLOPE, 0)
        return cls(
            stack([furrow.section for furrow in furrows]),
            cell_m,
            slope,
            np.array([furrow.manning_n for furrow in furrows]),
            np.array([furrow.blocked for furrow in furrows]),
            pressure,
            bed_slope,
        )


def _bed_slopes(furrow: Furrow, cells: int) -> Array:
    """The mean slope from the middle of each cell to that of the next, or to the tail."""
    if not furrow.slopes:
        return np.full(cells, float(furrow.slope))
    places = np.minimum((np.arange(cells + 1) + 0.5) / cells, 1)  # shares of the length
    falls = np.cumsum([0, *furrow.slopes]) / len(furrow.slopes)
    return np.asarray(np.diff(np.interp(places, np.linspace(0, 1, len(falls)), falls)) / np.diff(places))


class Routed(NamedTuple):
    water: Array  # flow area in m² where positive; where negative, what the soil wanted and did not get
    flow: Array  # m³/s through each cell's lower face
    converged: Mask


class Step(NamedTuple):
    """What is fixed during one step."""

    duration_s: Array
    inflow: Array
    demand: Array  # m³/m that each cell's soil would take
    passable: Mask  # each cell's lower face
    tolerance: Array  # m²


def route(channel: Channel, area: Array, flow: Array, step: Step) -> Routed:
    """Solves water = area - demand + duration (flow in - flow out) / cell, by Newton's method from the last step.

    The flows returned are those of the last linear system, so water is conserved to rounding whether or not
    the iteration has converged.
    """
    ratio = step.duration_s / channel.cell_m
    left = area - step.demand
    left[0] += ratio * step.inflow
    water, flow, settled = area.copy(), flow.copy(), step.duration_s <= 0
    smoothness = step.passable / channel.manning_n
    cells = min(int(step.passable.sum(axis=0).max()) + 1, len(area))  # the rest are dry
    for _ in range(_ITERATIONS):
        # A furrow that has settled is left alone, so its result does not depend on its neighbours in the batch.
        which = np.flatnonzero(~settled)
        each = which if len(which) < len(settled) else slice(None)
        now, last, demand, wanted, smooth = (
            values[:cells] if each is not which else values[:cells].take(which, axis=1)
            for values in (water, flow, step.demand, left, smoothness)
        )
        wet, lengths = now > _TINY_AREA, ratio[each]
        through, by_upper, by_lower, forward = _face_flows(
            take(channel, which) if each is which else channel, now, wet, last, smooth
        )
        upper, lower = lengths * by_upper, lengths * by_lower
        diagonal = 1 + upper
        diagonal[1:] -= lower[:-1]
        change = _eliminate(-upper, diagonal, lower, wanted - lengths * _net(through) - now)
        through += by_upper * change
        through[:-1] += by_lower[:-1] * change[1:]
        moved = now + change
        # The linear flow out of a cell that has just run dry can turn round and draw on its neighbour.
        through[forward & (moved < 0) & (through < 0)] = 0.0
        # A dry cell may go short, but by no more than its soil's demand: more would be water out of the ground.
        overdrawn = -1000 * (moved + demand).min(axis=0)
        error = np.maximum(np.abs(np.where(wet, change, np.maximum(moved, 0))).max(axis=0), overdrawn)
        water[:cells, each], flow[:cells, each], settled[each] = moved, through, error <= step.tolerance[each]
        if settled.all():
            break
    return Routed(left - ratio * _net(flow), flow, settled)


def _net(flow: Array) -> Array:
    net = flow.copy()
    net[1:] -= flow[:-1]
    return net


def _face_flows(
    channel: Channel, water: Array, wet: Mask, last_flow: Array, smoothness: Array
) -> tuple[Array, Array, Array, Mask]:
    """The flow at each lower face, its derivatives by the areas above and below, and where it runs forward."""
    depth, depth_per_area, conveyance, conveyance_per_area = channel.section.geometry(np.maximum(water, _TINY_AREA))
    depth *= wet
    depth_per_area *= wet
    conveyance *= wet
    conveyance_per_area *= wet
    fall = depth.copy()
    fall[:-1] -= depth[1:]
    pressure = channel.pressure[: len(water)]
    slope = channel.bed_slope[: len(water)] + pressure * fall
    forward = slope >= 0
    backward = not forward.all()
    if backward:
        conveyance[:-1] = np.where(forward[:-1], conveyance[:-1], conveyance[1:])
    conveyance *= smoothness
    root = np.sqrt(np.abs(slope) + _STILL_SLOPE)
    signed_root = slope / root
    flow = conveyance * signed_root
    # Newton's tangent makes a square root swing about zero. The secant between this flow and the one that
    # continuity last asked for is the tangent where they agree, and Picard's stable slope in a pond.
    asked = np.minimum(np.maximum(last_flow * flow, 0) / (flow * flow + 1e-300), 1)
    conductance = conveyance * pressure / (root * (1 + asked))
    signed_root *= smoothness
    by_upper = conductance * depth_per_area + np.maximum(signed_root, 0) * conveyance_per_area
    by_lower = np.zeros_like(water)
    by_lower[:-1] = -conductance[:-1] * depth_per_area[1:]
    if backward:
        by_lower[:-1] += np.minimum(signed_root[:-1], 0) * conveyance_per_area[1:]
    return flow, by_upper, by_lower, forward


def _eliminate(below: Array, diagonal: Array, above: Array, right: Array) -> Array:
    """Solves each furrow's tridiagonal system. Row i is below[i-1], diagonal[i], above[i]."""
    if right.shape[1] > _SMALL_BATCH:
        return np.array(_thomas(list(below), list(diagonal), list(above), list(right)))
    columns = zip(below.T.tolist(), diagonal.T.tolist(), above.T.tolist(), right.T.tolist(), strict=True)
    return np.array([_thomas(*column) for column in columns]).T


def _thomas(below: list[Any], diagonal: list[Any], above: list[Any], right: list[Any]) -> list[Any]:
    """Thomas's algorithm, on floats or on rows of them. Overwrites `diagonal` and `right`."""
    for i in range(1, len(right)):
        factor = below[i - 1] / diagonal[i - 1]
        diagonal[i] = diagonal[i] - factor * above[i - 1]
        right[i] = right[i] - factor * right[i - 1]
    right[-1] = right[-1] / diagonal[-1]
    for i in range(len(right) - 2, -1, -1):
        right[i] = (right[i] - above[i] * right[i + 1]) / diagonal[i]
    return right
