import math

import numpy as np
import pytest
from pytest import approx

from sulco.model.furrow import Reach, Soil
from sulco.model.infiltration import Infiltration

CURVES = [
    (Infiltration.from_field_units(10, 0.5), 100),
    (Infiltration.from_field_units(10, 0.5, f0=0.2), 120),
    (Infiltration.from_field_units(10, 0.5, c=7), 107),
    (Infiltration.philip(0.01 / 60**0.5, 0.0001 / 60), 110),
    (Infiltration.horton(0.002 / 60, 0.0001 / 60, 0.02 / 60), 10 + 95 * (1 - math.exp(-2))),
]


@pytest.mark.parametrize(("curve", "litres_in_100_min"), CURVES)
def test_each_equation_with_its_rate_and_inverse(curve, litres_in_100_min):
    assert curve.volume(6000) * 1000 == approx(litres_in_100_min)
    assert curve.rate(6000) == approx((curve.volume(6001) - curve.volume(5999)) / 2)
    assert curve.time_to_soak(litres_in_100_min / 1000) == approx(6000)
    assert curve.volume(np.array([-5.0, 0.0])).tolist() == [0, 0]
    assert curve.scaled(2).volume(6000) == approx(2 * curve.volume(6000))
    assert Infiltration.from_field_units(**curve.in_field_units()).volume(77) == approx(curve.volume(77))


def test_a_need_that_never_soaks_in():
    assert Infiltration.from_field_units(1, 0.02).time_to_soak(0.1) == math.inf


@pytest.mark.parametrize("terms", [(95.4, -0.2, 0.336), (10.2, 0.5, -0.171), (0, 0.5)])
def test_a_soil_refuses_a_curve_that_does_not_rise(terms):
    with pytest.raises(ValueError, match="must rise"):
        Soil(Infiltration.from_field_units(*terms))


def test_reaches_are_averaged_over_cells():
    soil = Soil(CURVES[0][0], (Reach(15, 2), Reach(20, 0.5)))
    assert soil.scales(np.array([0.0, 10, 20, 30])) == approx([2, 1.25, 1])
