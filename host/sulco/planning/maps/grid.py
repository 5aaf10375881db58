"""Where a grid's cells are on the Earth, and its division into tiles."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from rasterio.crs import CRS

from sulco.model.arrays import Array, Index, Mask, Values
from sulco.planning.maps.plane import WGS84, Plane, convert

TILE = 256  # cells each way
_LONGEST_STEP = 16  # cells
_STRAIGHT_M = 5000.0  # over this distance, a parallel is straight to a metre or two on a usual projection


class Tile(NamedTuple):
    row: int
    column: int
    height: int
    width: int

    def grown(self, cells: int) -> "Tile":
        return Tile(self.row - cells, self.column - cells, self.height + 2 * cells, self.width + 2 * cells)


@dataclass(frozen=True)
class Lattice:
    """Every `step`th cell of a tile, out to or past its far edges. What is smooth is computed only there."""

    tile: Tile
    step: int
    longitude_deg: Array
    latitude_deg: Array

    def needed_for(self, cells: Mask) -> Mask:
        """The nodes from which these cells are interpolated."""
        if self.step == 1:
            return cells
        for axis in (0, 1):
            cells = np.logical_or.reduceat(cells, np.arange(0, cells.shape[axis], self.step), axis)
        squares = np.pad(cells, 1)
        return squares[1:, 1:] | squares[1:, :-1] | squares[:-1, 1:] | squares[:-1, :-1]

    def to_cells(self, values: Array) -> Array:
        """Bilinear, over the last two axes."""
        if self.step == 1:
            return values
        rows, down = np.divmod(np.arange(self.tile.height), self.step)
        columns, along = np.divmod(np.arange(self.tile.width), self.step)
        wide = values[..., columns] + np.diff(values, axis=-1)[..., columns] * (along / self.step)
        return np.asarray(wide[..., rows, :] + np.diff(wide, axis=-2)[..., rows, :] * (down / self.step)[:, None])


@dataclass(frozen=True)
class Grid:
    """`transform` is the affine map from a corner's column and row to x and y. It may rotate or flip."""

    crs: CRS
    transform: Any
    height: int
    width: int

    def tiles(self) -> list[Tile]:
        return [
            Tile(row, column, min(TILE, self.height - row), min(TILE, self.width - column))
            for row in range(0, self.height, TILE)
            for column in range(0, self.width, TILE)
        ]

    def coordinates(self, row: Values, column: Values) -> tuple[Array, Array]:
        """Of cells' centres, in the grid's own system."""
        t, down, along = self.transform, np.add(row, 0.5), np.add(column, 0.5)
        return t.a * along + t.b * down + t.c, t.d * along + t.e * down + t.f

    def degrees(self, row: Values, column: Values) -> Array:
        """Longitude and latitude of cells' centres, stacked."""
        x, y = self.coordinates(row, column)
        if self.crs.is_geographic:  # a lattice may reach past a pole
            pole = math.pi / 2 / self.crs.units_factor[1]
            y = np.clip(y, -pole, pole)
        return convert(self.crs, WGS84, x, y)

    def project(self, longitude_deg: Values, latitude_deg: Values) -> tuple[Array, Array]:
        """Places in the grid's own system. Longitudes follow the grid's, which may run from 0 to 360."""
        x, y = convert(WGS84, self.crs, longitude_deg, latitude_deg)
        if self.crs.is_geographic:
            turn = 2 * math.pi / self.crs.units_factor[1]
            x = x + turn * np.round((self.coordinates(self.height / 2, self.width / 2)[0] - x) / turn)
        return x, y

    def position(self, longitude_deg: Values, latitude_deg: Values) -> Array:
        """Rows and columns from the grid's corner, with their fractions, stacked."""
        (x, y), t = self.project(longitude_deg, latitude_deg), ~self.transform
        return np.array([t.d * x + t.e * y + t.f, t.a * x + t.b * y + t.c])

    def cell_at(self, longitude_deg: Values, latitude_deg: Values) -> tuple[Index, Index]:
        """Rows and columns, both -1 for a place that is off the grid."""
        near = self.distance_m(longitude_deg, latitude_deg) <= 1.05 * self.radius_m  # PROJ fails far from its zone
        places = np.where(near, longitude_deg, self.centre[0]), np.where(near, latitude_deg, self.centre[1])
        row, column = np.floor(self.position(*places))
        on = near & (row >= 0) & (row < self.height) & (column >= 0) & (column < self.width)
        return np.where(on, row, -1).astype(np.intp), np.where(on, column, -1).astype(np.intp)

    def distance_m(self, longitude_deg: Values, latitude_deg: Values) -> Array:
        """From the grid's centre."""
        return np.asarray(np.linalg.norm(self._plane.metres(longitude_deg, latitude_deg), axis=-1))

    def sample(self, count: int = 33) -> Array:
        """Longitudes and latitudes spread evenly over the grid, from corner to corner."""
        return self.degrees(np.linspace(0, self.height - 1, count)[:, None], np.linspace(0, self.width - 1, count))

    def lines_up_with(self, other: "Grid") -> bool:
        """To a thousandth of a cell, since programs round a grid's corner differently."""
        if (self.crs, self.height, self.width) != (other.crs, other.height, other.width):
            return False
        corners = np.array([0.0, 0, self.height]), np.array([0.0, self.width, 0])
        apart = np.hypot(*np.subtract(self.coordinates(*corners), other.coordinates(*corners)))
        return bool(apart.max() < 1e-3 * math.sqrt(abs(self.transform.determinant)))

    def lattice(self, tile: Tile, apart_m: float) -> Lattice:
        """With nodes no more than `apart_m` apart. Steps divide `TILE`, so that tiles share their edges' nodes."""
        step = 2 ** int(math.log2(np.clip(apart_m / max(self.cell_m), 1, _LONGEST_STEP)))
        rows, columns = (step * np.arange((size - 1) // step + 1 + (step > 1), dtype=float) for size in tile[2:])
        return Lattice(tile, step, *self.degrees(tile.row + rows[:, None], tile.column + columns))

    def latitude_deg(self, tile: Tile) -> Array:
        """Of each cell, or of each row where rows follow the parallels."""
        if self.crs.is_geographic and self.transform.b == self.transform.d == 0:
            return np.asarray(self.degrees(tile.row + np.arange(float(tile.height))[:, None], tile.column)[1])
        lattice = self.lattice(tile, _STRAIGHT_M)
        return lattice.to_cells(lattice.latitude_deg)

    @cached_property
    def centre(self) -> Array:
        return self.degrees((self.height - 1) / 2, (self.width - 1) / 2)

    @cached_property
    def cell_m(self) -> tuple[float, float]:
        """The width and height of the middle cell, on the ground."""
        row, column = (self.height - 1) / 2 + np.array([0, 0.5]), (self.width - 1) / 2 + np.array([0.5, 0])
        width, height = 2 * self.distance_m(*self.degrees(row, column))
        return float(width), float(height)

    @cached_property
    def radius_m(self) -> float:
        return float(self.distance_m(*self.sample(9)).max()) + max(self.cell_m)

    @cached_property
    def _plane(self) -> Plane:
        return Plane.around(*self.centre)
