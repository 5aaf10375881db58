"""The daily water balance of a root zone, by FAO-56's single crop coefficient."""

from dataclasses import dataclass

import numpy as np

from sulco.model.arrays import Array
from sulco.planning.crop import SoilWater


@dataclass(frozen=True, eq=False)
class RootZone:
    """An entry for each day. Depletions are those at its end."""

    available_m: Array  # FAO-56's TAW
    allowed_m: Array  # its RAW
    stress: Array  # its Ks: 1 is none
    aet_m: Array
    drainage_m: Array  # below the deepest that the roots will reach
    depletion_m: Array
    subsoil_depletion_m: Array  # between the roots and that depth


def root_zone_balance(
    crop_et_m: Array, water_m: Array, roots_m: Array, deepest_m: float, allowed: float, soil: SoilWater
) -> RootZone:
    """Equations 82 to 88, with the soil below the roots kept as a second store.

    Growing roots take over their share of its depletion, and what passes them refills it before it drains.
    """
    available = soil.available * roots_m
    whole = soil.available * deepest_m
    reached = float(available[0]) if len(available) else 0.0
    depletion, subsoil = soil.depleted * reached, soil.depleted * (whole - reached)
    days = np.empty((len(available), 5))
    for i, (total, demand, water) in enumerate(np.column_stack([available, crop_et_m, water_m]).tolist()):
        if total > reached:
            taken = subsoil * min((total - reached) / (whole - reached), 1)
            depletion, subsoil, reached = depletion + taken, subsoil - taken, total
        stress = min(max((total - depletion) / ((1 - allowed) * total), 0), 1)
        used = min(stress * demand, max(total - depletion, 0) + water)
        passed = max(water - used - depletion, 0)
        depletion = max(depletion + used - water, 0)
        drained, subsoil = max(passed - subsoil, 0), max(subsoil - passed, 0)
        days[i] = stress, used, drained, depletion, subsoil
    return RootZone(available, allowed * available, *days.T)
