"""The virtual set, its uneven beds, and the seeded sets."""

from dataclasses import replace

import numpy as np
import pytest

from sulco.control.decision import Decision, Forecast, Phase, SetForecast, Stage
from sulco.control.field import Equipment, Field, Limits, Probe
from sulco.model.furrow import Furrow, Soil
from sulco.model.infiltration import Infiltration
from sulco.model.section import Trapezoid, normal_area
from sulco.model.solver import Solver
from sulco.model.units import HOUR, LITRE, MINUTE
from sulco.model.whole_set import dry_tail_share
from sulco_sim.cases import Case
from sulco_sim.farmer_rules import repeat_last_best, until_all_out
from sulco_sim.oracle import best_schedule
from sulco_sim.sensors import Sensors
from sulco_sim.set_bench import adequacy_in_band
from sulco_sim.sets import LAYOUTS, seeded_set
from sulco_sim.trials import run_schedule, run_trial
from sulco_sim.water import SET_CELLS, Row, VirtualFurrow, VirtualSet

FURROW = Furrow(200, 0.004, Trapezoid(0.15, 1.5))
LOAM = Soil(Infiltration.from_field_units(5, 0.4, 0.08))
ROWS = (Row("quick", FURROW, LOAM, 1.7), Row("slow", FURROW, LOAM, 0.3))


def test_each_stretch_of_an_uneven_bed_runs_at_its_own_normal_depth():
    sealed, flow = Soil(Infiltration.from_field_units(0.001, 0.1)), 2 * LITRE
    solver = Solver([replace(FURROW, slopes=(0.007, 0.002))], [sealed])
    solver.step(flow, HOUR)
    normal = [FURROW.section.depth(normal_area(FURROW.section, flow, slope, 0.04)) for slope in (0.007, 0.002)]
    assert solver.depth_m([40, 160])[:, 0] == pytest.approx(np.ravel(normal), rel=0.01)


def test_an_even_bed_is_untouched_by_an_uneven_one_in_its_batch():
    alone, mixed = Solver([FURROW], [LOAM]), Solver([FURROW, replace(FURROW, slopes=(0.007, 0.001))], [LOAM] * 2)
    for solver in (alone, mixed):
        solver.step(LITRE, HOUR)
    assert mixed.front_m[0] == alone.front_m[0] != mixed.front_m[1]


def test_a_stretch_that_runs_uphill_is_refused():
    with pytest.raises(ValueError, match="each stretch"):
        replace(FURROW, slopes=(0.004, -0.001))


def test_a_set_is_the_mean_of_its_furrows_and_its_driest_quarter_lies_in_the_slow_one():
    whole, alone = VirtualSet(ROWS), [VirtualFurrow(FURROW, LOAM, SET_CELLS) for _ in ROWS]
    whole.flow(LITRE, 2 * HOUR)
    for row, water in zip(ROWS, alone, strict=True):
        water.flow(row.inflow_share * LITRE, 2 * HOUR)
    outcome, (quick, slow) = whole.finish(0.04), [water.finish(0.04) for water in alone]
    assert outcome.applied_m3 == pytest.approx(7.2)
    assert outcome.deficit_m3 == pytest.approx((quick.deficit_m3 + slow.deficit_m3) / 2)
    assert quick.low_quarter_adequacy > 0.8
    assert (outcome.low_quarter_adequacy, dry_tail_share(whole.solver)) == (0, 0.5)


def test_probes_read_their_own_furrow_and_a_drain_reads_the_mean():
    field, water = seeded_set(1, [(0, 1.0), (1, 1.0)], flume=True).field, VirtualSet(ROWS)
    probes = tuple(replace(p, distance_m=200, furrow=row.name) for p, row in zip(field.probes, ROWS, strict=True))
    field = replace(field, probes=probes, flume_m=200)
    water.flow(LITRE, 2 * HOUR)
    drain, own = (Sensors(replace(field, flume_drains_set=drains), water).observe(2 * HOUR, LITRE) for drains in (1, 0))
    assert [event.probe for event in drain.events] == ["p1"]
    assert drain.outflow_m3_s == pytest.approx(own.outflow_m3_s / 2)
    assert own.outflow_m3_s > 0.5 * LITRE


@pytest.mark.parametrize("seed", range(6))
def test_a_layout_moves_the_probes_and_leaves_the_truth(seed):
    rows = seeded_set(seed).rows
    assert 8 <= len(rows) <= 16
    assert np.mean([row.inflow_share for row in rows]) == pytest.approx(1)
    wheels = {row.name: row.wheel for row in rows}
    for name, layout in LAYOUTS.items():
        case = seeded_set(seed, name)
        assert case.rows == rows
        assert len({probe.furrow for probe in case.field.probes}) == len({furrow for furrow, _ in layout})
        assert all(probe.wheel == wheels[probe.furrow] and not probe.depth for probe in case.field.probes)


def test_a_sets_best_schedule_costs_what_the_search_says_and_beats_the_two_point_rule():
    case = seeded_set(2, "line")
    best = best_schedule(case)
    assert run_schedule(case, best.stages).cost_m3 == pytest.approx(best.cost_m3)
    assert best.cost_m3 < run_trial(case, "two-point").cost_m3


def two_rows(flow_l_s, longest_s=6 * HOUR, equipment="continuous"):
    limits = Limits(flow_l_s * LITRE, 0.2 * LITRE, longest_s)
    field = Field("two", FURROW, 0.04, limits, (Probe("p1", 200, furrow="quick"),), equipment=Equipment(equipment))
    return Case("two", field, FURROW, LOAM, rows=ROWS)


def test_a_farmer_waits_for_the_slowest_row_or_the_time_limit():
    slow = VirtualFurrow(FURROW, LOAM, SET_CELLS)
    slow.flow(0.3 * 5 * LITRE, 3 * HOUR)
    waited, gave_up = until_all_out(two_rows(5)), until_all_out(two_rows(1, 2 * HOUR))
    assert (waited.cutoff_s, waited.dry_tails) == (pytest.approx(slow.solver.arrival_s[-1, 0], abs=3 * MINUTE), 0)
    assert (gave_up.cutoff_s, gave_up.dry_tails) == (2 * HOUR, 0.5)


def test_a_farmer_repeats_only_what_the_equipment_can_give():
    trial = repeat_last_best(two_rows(3, equipment="on-off"))
    assert trial.performance.applied_m3 == pytest.approx(3 * LITRE * trial.cutoff_s)
    assert trial.performance.storage_efficiency > 0.6


@pytest.mark.parametrize(("last_offset", "held"), [(0.0, True), (0.1, False), (-0.1, False)])
def test_the_band_that_is_judged_is_the_last_before_the_cut_off(last_offset, held):
    trial = run_schedule(two_rows(3), [Stage(3 * LITRE, HOUR)])

    def decision(offset, plan):
        band = tuple(trial.performance.low_quarter_adequacy + offset + side for side in (-0.05, 0, 0.05))
        return Decision(0, Phase.ADVANCE, plan, "", forecast=Forecast(band, whole_set=SetForecast(band, band, 0, 0)))

    running, other_offset = (Stage(LITRE, HOUR),), 0.1 if held else 0.0
    decisions = (decision(other_offset, running), decision(last_offset, running), decision(other_offset, ()))
    assert adequacy_in_band(replace(trial, decisions=decisions)) is held
    assert adequacy_in_band(trial) is None
