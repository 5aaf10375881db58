import numpy as np
import pytest
from pytest import approx

from sulco.model.section import PowerSection, Trapezoid, normal_area

SECTIONS = [Trapezoid(0.15, 1.5), Trapezoid(0, 2), Trapezoid(0.3, 0), PowerSection(1.05, 1.7, 2.37, 0.75)]


def test_trapezoid_by_hand():
    section = Trapezoid(0.2, 0.75)
    assert (section.area(0.1), section.perimeter(0.1), section.top_width(0.1)) == approx((0.0275, 0.45, 0.35))


def test_top_width_law_with_exponent_zero_is_a_border_strip():
    strip = PowerSection.from_top_width(5, 0)
    assert (strip.area(0.04), strip.perimeter(0.04), strip.top_width(0.04)) == approx((0.2, 5, 5))


@pytest.mark.parametrize("section", SECTIONS)
def test_geometry_agrees_with_the_plain_formulas_and_their_slopes(section):
    depth = np.array([0.002, 0.05, 0.3])
    area = section.area(depth)
    here, there = section.geometry(area), section.geometry(area * (1 + 1e-6))
    assert here.depth == approx(depth) == section.depth(area)
    assert here.conveyance == approx(area ** (5 / 3) / section.perimeter(depth) ** (2 / 3))
    assert here.depth_per_area == approx(1 / section.top_width(depth))
    assert here.conveyance_per_area == approx((there.conveyance - here.conveyance) / (area * 1e-6), rel=1e-4)


@pytest.mark.parametrize("section", SECTIONS)
def test_normal_area_satisfies_manning(section):
    flows = np.array([1e-5, 1e-3, 0.1])
    assert section.geometry(normal_area(section, flows, 0.004, 0.05)).conveyance * 0.004**0.5 / 0.05 == approx(flows)


def test_a_level_furrow_has_no_normal_flow():
    with pytest.raises(ValueError, match="level"):
        normal_area(SECTIONS[0], 1e-3, 0, 0.04)
