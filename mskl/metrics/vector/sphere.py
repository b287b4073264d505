"""Distances along a sphere between rows of (latitude, longitude)."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays import column_names
from ..base import Metric
from ..matrices import as_matrix, saved_matrix
from ..points import Points
from .vectors import UnitVectors, first_beyond, unit_vectors

EARTH_RADIUS_KM = 6371.0088
LATITUDE = re.compile(r"(?<![a-z])lat(itude)?(?![a-z])", re.IGNORECASE)
LONGITUDE = re.compile(r"(?<![a-z])(lng|lon|long|longitude)(?![a-z])", re.IGNORECASE)


def check_latitude_first(items: Any, what: str) -> None:
    names = column_names(items)
    words = [re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name) for name in names]  # as in decimalLongitude
    if len(names) == 2 and LONGITUDE.search(words[0]) and LATITUDE.search(words[1]):
        raise ValueError(f"{what} has the columns {names}, but the latitude must come first")


class Sphere(Metric):
    """Places are stored as float64 unit vectors, whatever the input's type: float32 would move them by metres."""

    radius: float
    in_files = "places"
    right_angle: float
    advice: str

    def fit(self, data: Any) -> Points:
        return self._encode(data, "data")

    def encode(self, queries: Any) -> Points:
        return self._encode(queries, "queries")

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        return UnitVectors(saved_matrix(arrays, 3), self.radius)

    def _encode(self, items: Any, what: str) -> Points:
        check_latitude_first(items, what)
        places = as_matrix(items, f"{what} (latitude, longitude)", 2).astype(np.float64, copy=False)
        inside = math.nextafter(self.right_angle, 0)
        if first_beyond(places, inside, 0, 2) >= 0 or first_beyond(places, 2 * inside, 1, 2) >= 0:
            places = places.copy()
            self._respell(places.T, what)
        return UnitVectors(unit_vectors(places, math.pi / 2 / self.right_angle), self.radius)

    def _respell(self, angles: NDArray[np.float64], what: str) -> None:
        """Refuse angles out of range, and give each place one spelling, so that it is at distance 0 from itself."""
        # Longitudes may run from 0 to a full turn. The margin admits a right angle rounded to float32.
        limits = self.right_angle * (1 + 1e-7) * np.array([1, 4])
        if (outside := np.abs(angles.T) > limits).any():
            row, column = np.argwhere(outside)[0]
            raise ValueError(
                f"{what} row {row} has {('latitude', 'longitude')[column]} {angles[column, row]:g}, "
                f"outside ±{limits[column]:.4g}: {self.advice}"
            )
        latitude, longitude = angles
        longitude[longitude >= 2 * self.right_angle] -= 4 * self.right_angle
        longitude[longitude < -2 * self.right_angle] += 4 * self.right_angle
        longitude[np.abs(latitude) == self.right_angle] = 0


class Haversine(Sphere):
    """Radians in, radians out, as in scikit-learn."""

    name = "haversine"
    radius = 1.0
    right_angle = math.pi / 2
    advice = "haversine takes radians; for degrees use metric='great_circle'"


class GreatCircle(Sphere):
    """Degrees in, kilometres on the Earth's mean sphere out."""

    name = "great_circle"
    unit = "km"
    radius = EARTH_RADIUS_KM
    right_angle = 90.0
    advice = "great_circle takes latitude, then longitude, in degrees"
