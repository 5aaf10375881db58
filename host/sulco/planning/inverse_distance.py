"""Values between stations, by inverse distance."""

import numpy as np
from scipy.spatial.distance import cdist

from sulco.model.arrays import Array


def inverse_distance(stations_m: Array, values: Array, places_m: Array) -> Array:
    """Weights fall with the square of distance."""
    parts = np.array_split(places_m, 1 + len(places_m) * len(stations_m) // 1_000_000)
    weights = (1 / np.maximum(cdist(part, stations_m, "sqeuclidean"), 1e-6) for part in parts)
    return np.concatenate([each @ values / each.sum(axis=1) for each in weights])
