"""What the soil under each cell of a batch has taken in, and what it would take next. Arrays are (cell, furrow)."""

from collections.abc import Sequence

import numpy as np

from sulco.model.arrays import Array, Mask, stack
from sulco.model.furrow import Soil
from sulco.model.infiltration import Infiltration


class Intake:
    """Each cell keeps its own opportunity time, which runs only as far as the cell is supplied."""

    def __init__(self, curve: Infiltration, patches: Array, share: Array, perimeter_m: Array, rewetted: Array) -> None:
        """The curve's numbers and the last three have an entry for each furrow, and mean what they do in `Soil`."""
        self.curve, self.patches = curve, patches
        self._share, self._perimeter_m, self._rewetted = share, perimeter_m, rewetted
        self.follows_perimeter = bool(self._share.any())
        self.latest_scale = self.patches
        self.opportunity_s = np.zeros_like(self.patches)
        self.soaked = np.zeros_like(self.patches)  # m³/m
        self._along_curve = np.zeros_like(self.patches)  # the same, as if every multiplier were one

    @classmethod
    def of(cls, soils: Sequence[Soil], faces_m: Array) -> "Intake":
        return cls(
            stack([soil.infiltration for soil in soils]),
            np.array([soil.scales(faces) for soil, faces in zip(soils, faces_m.T, strict=True)]).T.copy(),
            np.array([soil.perimeter_share if soil.perimeter_m else 0.0 for soil in soils]),
            np.array([soil.perimeter_m or 1.0 for soil in soils]),
            np.array([soil.rewetted_scale for soil in soils]),
        )

    def scale(self, perimeter_m: Array | None, drained: Mask) -> Array:
        """What multiplies the equation in each cell now."""
        scale = self.patches
        if perimeter_m is not None:
            scale = scale * np.maximum(1 - self._share + self._share * perimeter_m / self._perimeter_m, 1e-6)
        if drained.any():
            scale = np.where(drained, scale * self._rewetted, scale)
        return scale

    def demand(self, more_s: Array, scale: Array) -> Array:
        """The m³/m that each cell would take in `more_s` of opportunity, with whatever it is still owed."""
        owed = np.maximum(self.curve.volume(self.opportunity_s + more_s) - self._along_curve, 0)
        return np.asarray(owed * scale * (more_s > 0))

    def absorb(self, taken: Array, more_s: Array, scale: Array) -> None:
        self.latest_scale = scale
        self.soaked += taken
        self._along_curve += taken / scale
        self.opportunity_s += more_s
