from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from sulco.model.algebraic import simulate_algebraic
from sulco.model.furrow import Furrow, Soil
from sulco.model.infiltration import Infiltration
from sulco.model.inflow import Inflow
from sulco.model.section import PowerSection, Trapezoid
from sulco.model.simulate import simulate
from support import FURROW, PUBLISHED_FURROWS, SOIL, published_furrow

INFLOW = Inflow.constant(1.2e-3, 200 * 60)


@pytest.mark.parametrize("case", PUBLISHED_FURROWS, ids=lambda case: case["name"])
def test_leviens_published_figures(case):
    result, printed = simulate_algebraic(*published_furrow(case)), case["algebraic"]
    for minute, front_m in printed["front_m_at_min"].items():
        assert np.interp(front_m, result.distance_m, result.advance_s) / 60 == approx(float(minute), abs=0.01)
    assert result.recession_s[[0, -1]] / 60 == approx(
        [printed["recession_start_min"], printed["recession_end_min"]], abs=0.051
    )
    assert result.runoff_m3 == approx(
        printed["runoff_m3"], abs=0.51 * 10 ** -len(str(printed["runoff_m3"]).split(".")[1])
    )


@pytest.mark.parametrize(
    "section", [PowerSection.from_top_width(1, 0), Trapezoid(0.15, 1.5)], ids=["border", "trapezoid"]
)
def test_it_is_near_zero_inertia(section):
    given = replace(FURROW, section=section), SOIL, INFLOW
    ours, fuller = simulate_algebraic(*given), simulate(*given)
    assert ours.advance_s[-1] == approx(fuller.advance_s[-1], rel=0.08)
    assert ours.performance.infiltrated_m3 == approx(fuller.performance.infiltrated_m3, rel=0.08)


@pytest.mark.parametrize(
    ("furrow", "soil", "inflow", "cause"),
    [
        (replace(FURROW, blocked=True), SOIL, INFLOW, "an open end"),
        (FURROW, SOIL, Inflow.cut_back(1e-3, [(60, 5e-4)], 9000), "constant inflow"),
        (FURROW, SOIL, Inflow.constant(1.2e-3, 1800), "before the cut-off"),
        (FURROW, Soil(Infiltration.from_field_units(0, 1, 0.4)), Inflow.constant(1.2e-3, 36000), "needs runoff"),
        (Furrow(200, 1e-4, FURROW.section), SOIL, Inflow.constant(1.2e-3, 36000), "steeper"),
    ],
)
def test_outside_its_range_it_says_which_condition_fails(furrow, soil, inflow, cause):
    with pytest.raises(ValueError, match=cause):
        simulate_algebraic(furrow, soil, inflow)
