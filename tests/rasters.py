"""Small GeoTIFFs for the tests of maps."""

import numpy as np
import rasterio
from rasterio.transform import Affine

DEGREES = Affine(0.1, 0, -48, 0, -0.1, -22)
TEMPERATURE_C = np.array([24.31, 24.51, 24, 21.78, 19.11, 17.52, 17.22, 19.05, 20.62, 22.15, 23.05, 23.77])
RAIN_MM = np.array([228.0, 183, 133, 64, 51, 43, 25, 31, 62, 104, 127, 200])  # both are Piracicaba's


def write(path, values, crs="EPSG:4326", transform=DEGREES, nodata=None, dtype="float32", mask=None, **properties):
    values = np.asarray(values).astype(dtype).reshape(-1, *np.shape(values)[-2:])
    count, height, width = values.shape
    with rasterio.open(path, "w", "GTiff", width, height, count, crs, transform, dtype, nodata) as file:
        for name, value in properties.items():
            setattr(file, name, value if isinstance(value, list) else [value] * count)
        file.write(values)
        if mask is not None:
            file.write_mask(mask)
    return path


def read(path):
    with rasterio.open(path) as file:
        return file.read(masked=True).astype(float).filled(np.nan)


def everywhere(months, height=4, width=5):
    return months[:, None, None] + np.zeros((height, width))


def box(west, south, east, north):
    return np.array([[west, south], [east, south], [east, north], [west, north], [west, south]], dtype=float)
