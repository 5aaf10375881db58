import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx

from sulco.planning.balance import normal_balance, sequential_balance
from sulco.planning.thornthwaite import thornthwaite

YEAR = arrays(float, 12, elements=st.integers(0, 300))


@given(YEAR, YEAR, st.integers(0, 400))
def test_the_normal_year_closes_and_is_where_repeated_years_settle(rain, pet, capacity):
    found = normal_balance(rain, pet, capacity)
    assert np.diff(found.storage_m, prepend=found.start_m) == approx(rain - found.aet_m - found.surplus_m, abs=1e-8)
    assert found.storage_m[-1] == approx(found.start_m, abs=1e-8)
    assert min(found.deficit_m.min(), found.surplus_m.min(), found.storage_m.min()) >= 0
    if np.maximum(pet - rain, 0).sum() > capacity:
        settled = sequential_balance(np.tile(rain, 20), np.tile(pet, 20), capacity)
        assert found.storage_m == approx(settled.storage_m[-12:], abs=1e-5)


def test_a_soil_that_never_fills_peaks_as_mendonca_says():
    found = normal_balance(np.array([100.0] * 3 + [70.0] * 9), np.full(12, 80.0), 200)
    assert found.storage_m.max() == approx(200 * 0.3 / (1 - np.exp(-0.45)))


def test_a_grid_is_its_cells_and_a_gap_stays_in_its_cell():
    random = np.random.default_rng(0)
    heat, rain, latitude = (
        random.uniform(-5, 32, (12, 2, 3)),
        random.uniform(0, 0.2, (12, 2, 3)),
        np.array([[-20], [70]]),
    )
    heat[4, 0, 0] = np.nan
    grid = normal_balance(rain, thornthwaite(heat, latitude), 0.1).deficit_m
    assert np.isnan(grid).sum() == np.isnan(grid[:, 0, 0]).sum() == 12
    assert grid[:, 1, 2] == approx(normal_balance(rain[:, 1, 2], thornthwaite(heat[:, 1, 2], 70), 0.1).deficit_m)


def test_thornthwaite_in_heat_and_frost():
    assert thornthwaite(np.full(12, 30.0), 0)[3] == approx((-415.85 + 32.24 * 30 - 0.43 * 900) / 1000)
    assert not thornthwaite(np.full(12, -3.0), 60).any()
