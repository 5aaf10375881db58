from dataclasses import replace

import pytest
from pytest import approx

from sulco.model.simulate import performance_of
from sulco.model.solver import Solver
from sulco.model.whole_set import dry_tail_share, set_performance
from support import FURROW, SOIL

NEED_M2 = 0.045


def test_one_starved_furrow_in_four_is_the_sets_driest_quarter():
    solver = Solver([FURROW] * 4, [SOIL] * 4, cells=12)
    solver.run([[1.5e-3, 1.5e-3, 1.5e-3, 0.1e-3]], [4 * 3600], drain=True)
    each, whole = performance_of(solver, NEED_M2), set_performance(solver, NEED_M2)
    assert whole.applied_m3 == approx(1.15e-3 * 4 * 3600)
    assert whole.useful_m3 == approx(each.useful_m3.mean())
    assert whole.application_efficiency == approx(each.useful_m3.sum() / each.applied_m3.sum())
    assert whole.low_quarter_adequacy == approx(each.storage_efficiency[3])
    assert dry_tail_share(solver) == 0.25


def test_furrows_of_two_lengths_are_no_set():
    with pytest.raises(ValueError, match="equally long"):
        set_performance(Solver([FURROW, replace(FURROW, length_m=50)], [SOIL] * 2), NEED_M2)
