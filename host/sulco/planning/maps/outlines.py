"""Polygons laid on a grid's cells."""

from collections.abc import Mapping, Sequence

import numpy as np
from rasterio.features import geometry_mask
from rasterio.transform import Affine

from sulco.model.arrays import Array, Mask
from sulco.planning.maps.grid import Grid, Tile
from sulco.planning.maps.regions import Polygon, densify, geometry


class Outlines:
    """Those whose bounds meet the grid's, as columns and rows."""

    def __init__(self, areas: Mapping[str, Sequence[Polygon]], grid: Grid) -> None:
        edges = grid.degrees(np.linspace(-0.5, grid.height - 0.5, 9)[:, None], np.linspace(-0.5, grid.width - 0.5, 9))
        middle = grid.centre[0]
        places = np.array([(edges[0] - middle + 180) % 360 - 180 + middle, edges[1]]).reshape(2, -1)
        low, high = places.min(axis=1), places.max(axis=1)
        self._polygons = []
        for polygon in (each for polygons in areas.values() for each in polygons):
            turns = np.array([360 * np.round((middle - polygon[0][:, 0].mean()) / 360), 0])
            if np.all((polygon[0].max(axis=0) + turns >= low) & (polygon[0].min(axis=0) + turns <= high)):
                # What lies far outside is pressed against a frame, where every projection still holds.
                rings = [
                    np.clip(densify(ring + turns), low - 1, high + 1).clip([-720, -90], [720, 90]) for ring in polygon
                ]
                self._polygons.append([grid.position(*ring.T)[::-1].T for ring in rings])

    @property
    def touch_grid(self) -> bool:
        return bool(self._polygons)

    def covered(self, tile: Tile) -> Mask:
        """The cells that a polygon touches."""
        low: Array = np.array([tile.column, tile.row], dtype=float)
        high = low + np.array([tile.width, tile.height])
        near = [each for each in self._polygons if np.all((each[0].max(axis=0) >= low) & (each[0].min(axis=0) <= high))]
        if not near:
            return np.zeros(tile[2:], bool)
        return np.asarray(geometry_mask(map(geometry, near), tile[2:], Affine.translation(*low), True, invert=True))
