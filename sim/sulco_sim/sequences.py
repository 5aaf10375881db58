"""Measured irrigations that followed one another in the same furrow, and what memory does for their forecasts."""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from sulco.control.adaptive.belief import Belief
from sulco.control.adaptive.memory import Memory
from sulco.control.decision import Band
from sulco.control.field import Field, Limits
from sulco.control.observation import Observation, ProbeEvent
from sulco.control.strategies import controller_for
from sulco.model.arrays import Array
from sulco.model.measured import Stations
from sulco.model.units import LITRE, MINUTE
from sulco_sim.records import Record, probes_along, records

_ORDER = "PSTQ"  # the letter in a record's id, from the season's first irrigation to its fourth


class Advance(NamedTuple):
    name: str
    inflow_m3_s: float
    distance_m: Array
    time_s: Array


class Sequence(NamedTuple):
    field: Field
    advances: list[Advance]


# Serralheiro's first irrigation of furrow 7 in 1985, of which we have only these times. The next was quite unlike it.
_FIRST_OF_SEVEN = Advance(
    "1985-PR7", 1.51 * LITRE, np.array([60.0, 100, 160, 200]), MINUTE * np.array([12.0, 28, 126, 190])
)


def sequences() -> list[Sequence]:
    """Each furrow is cut to the length that all of its irrigations reached while the water ran."""

    def furrow_of(record: Record) -> tuple[str, int]:
        return record.id[:4], int(record.id[7:])

    ordered = sorted(records().values(), key=lambda record: (furrow_of(record), _ORDER.index(record.id[5])))
    found = []
    for furrow, group in groupby(ordered, furrow_of):
        members = list(group)
        advances = [_FIRST_OF_SEVEN] if furrow == ("1985", 7) else []
        advances += [
            Advance(each.id, each.measured.inflow_m3_s, *each.measured.stations.reached(each.cutoff_s))
            for each in members
        ]
        if len(advances) > 1:
            length_m = min(float(advance.distance_m[-1]) for advance in advances)
            places = members[0].measured.stations.distance_m
            places = places[places <= length_m]
            probes = tuple(replace(probe, depth=False) for probe in probes_along(Stations(*[places] * 4)))
            field = replace(members[0].field(), furrow=replace(members[0].furrow, length_m=length_m), probes=probes)
            found.append(Sequence(field, advances))
    return found


def replay(field: Field, advance: Advance, memory: Memory | None) -> tuple[list[Band], Memory | None]:
    """The forecasts of the tail's arrival from the second and third probes, over the true time; and the new memory."""
    field = replace(field, limits=Limits.up_to(advance.inflow_m3_s))
    belief = Belief(field, memory)
    controller, bands = controller_for(field, "adaptive", belief), []
    times_s = np.interp([probe.distance_m for probe in field.probes], advance.distance_m, advance.time_s).tolist()
    for probe, at_s in zip(field.probes, times_s, strict=True):
        seen = Observation(
            at_s, advance.inflow_m3_s, (ProbeEvent(probe.id, True, at_s),), ordered_m3_s=advance.inflow_m3_s
        )
        forecast = controller.step(seen).forecast
        low, middle, high = forecast.tail_arrival_s if forecast else (np.nan,) * 3
        bands.append((low / times_s[-1], middle / times_s[-1], high / times_s[-1]))
    return bands[1:3], belief.remember(controller.history)
