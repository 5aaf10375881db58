"""Which furrows to run to learn how the outputs change with a state, and how to read that from the results."""

import numpy as np

from sulco.control.adaptive.furrows import Furrows
from sulco.control.adaptive.prior import Prior
from sulco.control.adaptive.statements import Evidence
from sulco.control.adaptive.unknowns import GAUGE, OF_SET, SHARED, SPREAD, WHEEL
from sulco.control.field import Field
from sulco.model.arrays import Array

_STEP = 0.12  # standard deviations: wide enough to step over the coarse grid's unevenness


class _OfFurrow:
    def __init__(self, prior: Prior) -> None:
        self._prior = prior

    def rows(self, states: Array) -> Array:
        """The unknowns of the furrows to run, for some states and for the slopes at the first of them."""
        return self._prior.unknowns(np.vstack([states, states[0] + _STEP * np.eye(SHARED)]))

    def split(self, outputs: Array) -> tuple[Array, Array]:
        """The states' outputs, and the slopes as (state, output)."""
        return outputs[:-SHARED], (outputs[-SHARED:] - outputs[0]) / _STEP


class _OfSet:
    """Steps each furrow's own unknowns, which are far fewer than the set's, and only those that its sensors feel."""

    def __init__(self, field: Field, furrows: Furrows, evidence: Evidence, prior: Prior) -> None:
        self._furrows, self._evidence, self._prior = furrows, evidence, prior
        unfelt = set() if any(probe.depth for probe in field.probes) else {GAUGE}
        if evidence.furrows == len(furrows.names):  # nothing has been seen of the set as a whole
            unfelt |= {WHEEL, SPREAD}
        felt = [unknown for unknown in range(OF_SET) if unknown not in unfelt]
        by_state = furrows.maps[: evidence.furrows, felt] @ prior.root  # (furrow, its unknown, state)
        sizes = _STEP * np.linalg.norm(by_state[0], axis=1, keepdims=True)
        self._steps, self._steps_by_state = sizes * np.eye(OF_SET)[felt], by_state / sizes

    def rows(self, states: Array) -> Array:
        count = self._evidence.furrows
        furrows = self._furrows.each(self._prior.unknowns(states), count)
        return np.vstack([furrows, *(furrows[:count] + self._steps[:, None])])

    def split(self, outputs: Array) -> tuple[Array, Array]:
        steps, by_state = len(self._steps), self._steps_by_state[self._evidence.furrow_of]
        return outputs[:-steps], np.einsum("uo,ous->so", outputs[-steps:] - outputs[0], by_state)


def slopes_for(field: Field, furrows: Furrows, evidence: Evidence, prior: Prior) -> _OfFurrow | _OfSet:
    return _OfSet(field, furrows, evidence, prior) if furrows.is_set else _OfFurrow(prior)
