"""The unknowns of one furrow as a vector, and the furrow and soil that such a vector describes."""

from typing import Any

import numpy as np

from sulco.control.field import Field
from sulco.control.scales import surface_m2
from sulco.model.arrays import Array
from sulco.model.furrow import mean_scales
from sulco.model.infiltration import Infiltration
from sulco.model.intake import Intake
from sulco.model.solver import Solver
from sulco.model.units import HOUR

REACHES = 10
# The log of the first hour's intake. Logits of a, of the cracks' share of what is not steady in that intake, and of
# the steady rate's share of it. Logs of n, of true over measured inflow, and of measured over mean depth. Logits of
# the share of intake that follows the wetted perimeter, and of the intake left to rewetted soil. Then the log
# multiplier of each reach.
NAMES = ("intake", "exponent", "cracks", "steady", "roughness", "meter", "gauge", "perimeter", "rewetted")
INTAKE, EXPONENT, CRACKS, STEADY, ROUGHNESS, METER, GAUGE, PERIMETER, REWETTED = range(len(NAMES))
PATCHES = slice(len(NAMES), len(NAMES) + REACHES)
SHARED = PATCHES.stop
# A set has two more: the logs of a wheel track's intake over a usual furrow's, and of a factor on all its spreads.
WHEEL, SPREAD = SHARED, SHARED + 1
OF_SET = SHARED + 2

_LEAST_N, _GREATEST_N = 0.01, 0.4  # from smoother than any soil to choked with weeds


def solver_for(field: Field, members: Array, cells: int) -> Solver:
    """The dry furrows that the rows of unknowns describe."""
    furrow = field.furrow
    perimeter_m = float(furrow.section.perimeter(furrow.section.depth(surface_m2(field))))
    ends_m = np.linspace(0, furrow.length_m, REACHES + 1)[1:]
    intake = Intake(
        curves_of(members),
        mean_scales(ends_m, np.exp(members[:, PATCHES]), np.linspace(0, furrow.length_m, cells + 1)).T.copy(),
        _logistic(members[:, PERIMETER]),
        np.full(len(members), perimeter_m),
        _logistic(members[:, REWETTED]),
    )
    return Solver.varied(furrow, np.clip(np.exp(members[:, ROUGHNESS]), _LEAST_N, _GREATEST_N), intake)


def curves_of(members: Array) -> Infiltration:
    """One curve whose numbers have an entry for each member."""
    a, cracks, steady = (_logistic(members[:, i]) for i in (EXPONENT, CRACKS, STEADY))
    in_first_hour = [(1 - steady) * (1 - cracks) / HOUR**a, steady / HOUR, (1 - steady) * cracks]
    k, f0, c = np.exp(members[:, INTAKE]) * in_first_hour
    terms: list[Any] = [k, a, f0, c, 0 * k, 0 * k]
    return Infiltration(*terms)


def _logistic(values: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-values)))
