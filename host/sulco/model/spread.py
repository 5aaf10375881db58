"""How the furrows behind one gate differ. Spreads are standard deviations of a logarithm: 0.1 is about 10 %.

Intake is log-normal among furrows (Gillies, Smith and Raine). Neighbours at Évora differed in it by 8 % in one year
and 25 % in another, and in inflow by 5 %. The other figures here are assumptions.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Outlets: TypeAlias = Literal["regulated", "siphons", "polypipe", "gated-pipe"]

INFLOW_SPREADS: dict[Outlets, float] = {"regulated": 0.04, "siphons": 0.1, "polypipe": 0.14, "gated-pipe": 0.17}
INTAKE_SPREAD = 0.17
ROUGHNESS_SPREAD = 0.15
PATCH_SPREAD = 0.1  # of each tenth of a furrow, about the patches that the set shares
WHEEL_INTAKE = 0.7  # a wheel track takes in about this share of what its neighbours do


@dataclass(frozen=True)
class Spread:
    """What an owner knows of a set's furrows. The field's soil is that of a usual furrow that is no wheel track."""

    outlets: Outlets = "siphons"
    wheel_share: float = 0.0  # of the furrows, those that the tractor ran in
    furrows: int | None = None  # how many there are, if that is known
    # What an owner has measured. Read the properties, which fall back on the assumptions above.
    measured_inflow_spread: float | None = None
    measured_intake_spread: float | None = None
    measured_wheel_intake: float | None = None

    @property
    def inflow_spread(self) -> float:
        """As measured, or else as assumed for these outlets."""
        return INFLOW_SPREADS[self.outlets] if self.measured_inflow_spread is None else self.measured_inflow_spread

    @property
    def intake_spread(self) -> float:
        """Among furrows that are all wheel tracks, or all not."""
        return INTAKE_SPREAD if self.measured_intake_spread is None else self.measured_intake_spread

    @property
    def wheel_intake(self) -> float:
        """What a wheel track takes in, as a share of what the others do."""
        return WHEEL_INTAKE if self.measured_wheel_intake is None else self.measured_wheel_intake
