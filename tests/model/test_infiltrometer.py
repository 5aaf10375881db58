import numpy as np
import pytest
from pytest import approx

from sulco.model.infiltration import Infiltration
from sulco.model.infiltrometer import cumulative_use, fit_curves

TIMES = np.geomspace(60, 14400, 14)
CURVES = {
    "kostiakov": Infiltration.from_field_units(9, 0.37),
    "lewis": Infiltration.from_field_units(9, 0.37, f0=0.2),
    "philip": Infiltration.from_field_units(4, 0.5, f0=0.1),
    "scs": Infiltration.from_field_units(3, 0.6, c=12),
    "horton": Infiltration.horton(3e-5, 2e-6, 1e-3),
}


@pytest.mark.parametrize("name", CURVES)
def test_each_equation_is_recovered_by_both_methods(name):
    fits = [fit for fit in fit_curves(TIMES, CURVES[name].volume(TIMES)) if fit.equation == name]
    assert {fit.method for fit in fits} == {"pairs", "least squares"}
    for fit in fits:
        assert fit.infiltration.in_field_units() == approx(CURVES[name].in_field_units(), rel=0.005)


@pytest.mark.parametrize("name", ["scs", "horton"])
def test_the_true_equation_ranks_first(name):
    noise = np.random.default_rng(0).normal(0, 1e-4, len(TIMES))
    assert fit_curves(TIMES, CURVES[name].volume(TIMES) + noise)[0].equation == name


def test_a_refill_starts_a_new_baseline_and_is_no_observation():
    times, used = cumulative_use(np.arange(10.0, 15), np.array([5.0, 30, 2, 12, 12]))
    assert (times.tolist(), used.tolist()) == ([1, 3, 4], [25, 35, 35])
