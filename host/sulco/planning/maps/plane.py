"""Longitude and latitude as metres on the ground, so that no distance depends on a grid's projection."""

from dataclasses import dataclass

import numpy as np
from rasterio import warp
from rasterio.crs import CRS

from sulco.model.arrays import Array, Values

WGS84 = CRS.from_epsg(4326)


def convert(source: CRS, target: CRS, x: Values, y: Values) -> Array:
    """The new x and y, stacked. Rasterio puts longitude first, whatever order the system itself defines."""
    pairs = np.array(np.broadcast_arrays(x, y), dtype=float)
    return pairs if source == target else np.reshape(warp.transform(source, target, *pairs.reshape(2, -1)), pairs.shape)


@dataclass(frozen=True)
class Plane:
    """An azimuthal equidistant projection. Within 1,000 km of its centre, distances are right to about 0.4 %."""

    crs: CRS

    @classmethod
    def around(cls, longitude_deg: Values, latitude_deg: Values) -> "Plane":
        longitude = np.angle(np.mean(np.exp(1j * np.radians(longitude_deg))), deg=True)  # also across 180°
        return cls(
            CRS.from_dict(proj="aeqd", lon_0=float(longitude), lat_0=float(np.mean(latitude_deg)), datum="WGS84")
        )

    def metres(self, longitude_deg: Values, latitude_deg: Values) -> Array:
        """East and north of the centre, along a new last axis."""
        return np.moveaxis(convert(WGS84, self.crs, longitude_deg, latitude_deg), 0, -1)
