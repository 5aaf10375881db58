import numpy as np
import pytest
from pytest import approx

from sulco.model.section import Trapezoid, normal_area
from sulco.model.survey import Survey, erosion_m2

V = Survey(np.array([0, 0.2, 0.4]), np.array([0.05, 0.2, 0.05]))


def test_a_v_is_an_exact_power_law():
    assert list(vars(V.power_law()).values()) == approx([4 / 3, 2, 10 / 3, 1])


def test_a_parabola_is_recovered_and_ground_beyond_the_ridges_is_ignored():
    across = np.linspace(-0.3, 0.3, 31)
    survey = Survey(np.array([-0.4, *across, 0.4]), np.array([0.1, *(0.2 - 2 * across**2), 0.1]))
    section, _ = survey.parabola()
    assert section.top_width(0.08) == approx(0.4)
    assert survey.area_error_m2(section) < 1e-4


def test_manning_n_from_flow_and_depth():
    section = Trapezoid(0, 4 / 3)
    assert V.manning_n(1e-3, float(section.depth(normal_area(section, 1e-3, 0.004, 0.07))), 0.004) == approx(0.07)
    with pytest.raises(ValueError, match="within the section"):
        V.manning_n(1e-3, 0.2, 0.004)


def test_erosion_is_the_change_of_area_over_the_common_width():
    wider = Survey(np.array([-0.1, 0, 0.2, 0.4]), np.array([0.05, 0.05, 0.23, 0.05]))
    assert (erosion_m2(V, wider), erosion_m2(wider, V)) == approx((0.006, -0.006))


def test_heights_in_place_of_depths_are_refused():
    with pytest.raises(ValueError, match="measured down"):
        Survey(V.across_m, -V.below_m)
