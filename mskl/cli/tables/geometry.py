"""Points in a column of geometry: WKT or WKB through Shapely, and GeoJSON's and GeoArrow's objects."""

import contextlib
import json
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime.extras import require
from .cells import is_plain_number
from .names import axis_of
from .number_columns import NO_VALUE
from .numerals import Typed, is_missing, parse
from .table import Block, Crs, Request, Table, fold, shorten
from .typed import as_text

SHAPES = r"(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)"
WKT = re.compile(rf"(?:SRID=(\d+);\s*)?\b({SHAPES})\s*(?:Z|M|ZM)?\s*(?:\(\s*[-+.\d(A-Z]|EMPTY)", re.IGNORECASE)
HEX_POINT = re.compile(r"(?:0101|01E903|00[02468ACE]0000001)[0-9A-F]{34,}", re.IGNORECASE)  # as PostGIS writes it
GEOMETRY_NAMES = {"geometry", "geom", "the_geom", "wkb_geometry", "wkb", "wkt", "geog", "geography"}
WKB_SHAPES = dict(enumerate(["Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon"], 1))
LONGEST_POINT = 80  # bytes of WKB
DEGREES = Crs("longitude and latitude", True)
# EPSG's systems in degrees are mostly in the 4000s. These there are not in degrees, and these elsewhere are.
NOT_DEGREES = {4087, 4088, 4328, 4807, 4978}
ALSO_DEGREES = {3824, 6318, 6668, 6706, 6783, 7843, 7844, 8237, 8255, 9057, 9755}


def crs_of(stated: Any) -> Crs | None:
    """From PROJJSON, or a name such as ``urn:ogc:def:crs:EPSG::3857``. None if it is unknown."""
    if isinstance(stated, dict):
        inner = stated.get("source_crs") or (stated.get("components") or [stated])[0]
        units = [axis.get("unit") for axis in inner.get("coordinate_system", {}).get("axis", [])[:2]]
        in_degrees = inner.get("type") in ("GeographicCRS", "GeodeticCRS") and all(unit == "degree" for unit in units)
        code = inner.get("id", {})
        name = f"{code['authority']}:{code['code']}" if code else ""
        return (
            DEGREES if in_degrees else Crs(f"{name} ({inner.get('name')})" if name else str(inner.get("name")), False)
        )
    if not stated:
        return None
    if re.search(r"CRS:?(84|83|27)h?$|^\s*GEOG(CRS|CS)\b", stated, re.IGNORECASE):
        return DEGREES
    if not (match := re.search(r"(?:EPSG|SRID)\b.*?(\d+)\s*$", stated, re.IGNORECASE)):
        return Crs(shorten(stated), False)
    code = int(match[1])
    in_degrees = (4000 <= code < 5000 and code not in NOT_DEGREES) or code in ALSO_DEGREES
    return None if code == 0 else DEGREES if in_degrees else Crs(f"EPSG:{code}", False)


def holds_geometry(table: Table, position: int, request: Request) -> bool:
    """One cell is enough, so that a slip is reported. For places the name is too: other numbers must not stand in."""
    if position in table.geometries:
        return True
    for cell in map(str.strip, table.top(position)):
        if HEX_POINT.fullmatch(cell) or WKT.match(cell) or _is_geojson(cell):
            return True
        if is_plain_number(cell):
            return False
    return request.kind == "places" and bool(table.names) and table.folded[position] in GEOMETRY_NAMES


def _is_geojson(cell: str) -> bool:
    return cell.startswith("{") and '"coordinates"' in cell.lower() and '"type"' in cell.lower()


def wkb_as_text(cells: list[Any]) -> list[Any]:
    """WKT in place of each cell that is WKB."""
    if not any(isinstance(cell, bytes) for cell in cells):
        return cells
    shapely = require("shapely", "geo")
    texts = shapely.to_wkt(shapely.from_wkb(np.array(cells, object), on_invalid="ignore"), rounding_precision=-1)
    return [text or cell for text, cell in zip(texts, cells, strict=True)]


class Geometry(str):
    """One of GeoJSON's objects, as WKT. `point` has its coordinates if it is a single point."""

    shape: str
    point: list[Any] | None


def from_geojson(value: dict[str, Any]) -> Geometry:
    members = {name.strip().lower(): member for name, member in value.items()}
    shape, coordinates = as_text(members.get("type")), members.get("coordinates")

    is_point = shape.strip().lower() == "point"
    body = _spelled([coordinates] if is_point else coordinates) if coordinates else "EMPTY"
    geometry = Geometry(as_text(value) if "geometries" in members else f"{shape.upper()} {body}")
    if isinstance(coordinates, list) and len(coordinates) == 1 and fold(shape) == "multipoint":
        is_point, coordinates = True, coordinates[0]
    geometry.shape, geometry.point = shape, coordinates if is_point else None
    return geometry


def _spelled(part: Any) -> str:
    if not isinstance(part, list):
        return as_text(part)
    if list in map(type, part):
        return "(" + ", ".join(map(_spelled, part)) + ")"
    return " ".join(map(as_text, part))


def _coordinate(part: Any) -> float:
    """Infinity if it is none."""
    if type(part) is float or type(part) is Typed:
        return float(part)
    number = parse(as_text(part).replace(",", "."), ".")
    return np.inf if number is None else number


class GeometryColumn:
    """Collects the points block by block, as x, y and z. Where a point has no z, that is NaN."""

    def __init__(self, table: Table, position: int, request: Request) -> None:
        self.table, self.position, self.request = table, position, request
        self.crs: Crs | None = None
        self.parts = [np.empty((0, 3))]
        self._state(table.geometries.get(position))

    def _state(self, crs: Crs | None) -> None:
        where = f"column {self.table.column(self.position)}"
        if crs and self.crs not in (None, crs):
            raise self.request.error(
                f"it mixes the reference systems {self.crs and self.crs.name} and {crs.name}", where
            )
        if crs and self.request.kind == "places" and not crs.in_degrees:
            raise self.request.error(
                f"its coordinates are in {crs.name}, which is projected or not in degrees: "
                "use --metric euclidean for distances in its own unit, or convert it to EPSG:4326",
                where,
            )
        self.crs = crs or self.crs

    def add(self, block: Block) -> None:
        cells = block.values(self.position)
        points = np.full((len(cells), 3), np.nan)
        encoded: dict[type, dict[int, Any]] = {str: {}, bytes: {}}
        for row, cell in enumerate(cells):
            found = self._unwrap(cell)
            if isinstance(found, Fault):
                block.refuse(row, self.position, found.message)
            elif isinstance(found, list):
                points[row, : len(found)] = found
            else:
                encoded[type(found)][row] = found
        for kind, by_row in encoded.items():
            if by_row:
                points[list(by_row)] = self._decode(list(by_row.values()), kind is bytes)
        for row in np.flatnonzero(~np.isfinite(points[:, :2]).all(axis=1) | np.isinf(points[:, 2])).tolist():
            shown = (
                wkb_as_text([cells[row]])[0] if row in encoded[bytes] and isinstance(cells[row], bytes) else cells[row]
            )
            block.refuse(
                row, self.position, f"{shorten(as_text(shown))!r} is not one whole point: fix or delete the row"
            )
        self.parts.append(points)

    def _unwrap(self, cell: Any) -> Any:
        """Coordinates, a point's WKT or WKB, or a `Fault`. Shapely sees no other shape, however large or deep."""
        if type(cell) is str and _is_geojson(cell := cell.strip()):
            with contextlib.suppress(ValueError, RecursionError):
                cell = from_geojson(json.loads(cell))
        if isinstance(cell, dict):
            cell = [cell[axis] for axis in "xyz" if axis in cell] if "x" in cell else from_geojson(cell)
        if isinstance(cell, Geometry):
            if cell.point is None and not cell.endswith("EMPTY"):
                return Fault(cell.shape)
            cell = cell.point
        if isinstance(cell, list | np.ndarray):
            return list(map(_coordinate, cell[:3]))
        if isinstance(cell, str) and re.fullmatch(r"0[01](?:[0-9A-Fa-f]{2}){20,}", cell):
            cell = bytes.fromhex(cell)
        if isinstance(cell, bytes):
            code = (int.from_bytes(cell[1:5], "little" if cell[:1] == b"\1" else "big") & 0xFFFF) % 1000
            return cell if code in (1, 4) and len(cell) <= LONGEST_POINT else Fault(WKB_SHAPES.get(code, "other shape"))
        if is_missing(text := as_text(cell)):
            return Fault(None)
        if match := WKT.match(text):
            if not match[2].upper().endswith("POINT"):
                return Fault(match[2])
            if match[1]:
                self._state(crs_of(f"EPSG:{match[1]}"))
            return text[match.start(2) :].upper()
        return []

    def _decode(self, cells: list[Any], binary: bool) -> NDArray[np.float64]:
        shapely = require("shapely", "geo")
        with np.errstate(invalid="ignore", over="ignore"):
            shapes = (shapely.from_wkb if binary else shapely.from_wkt)(np.array(cells, object), on_invalid="ignore")
        for code in np.unique(shapely.get_srid(shapes)).tolist():
            self._state(crs_of(f"EPSG:{code}") if code > 0 else None)
        points = np.full((len(cells), 3), np.nan)
        single = shapely.get_num_coordinates(shapes) == 1
        points[single] = shapely.get_coordinates(shapes[single], include_z=True)
        return points

    def finish(self) -> NDArray[np.float64]:
        return np.concatenate(self.parts)

    def arrange(self, points: NDArray[np.float64]) -> tuple[NDArray[np.float64], list[str]]:
        """The good rows' coordinates in the order that the metric or the data has them, and names for them."""
        if self.request.kind == "places":
            return points[:, [1, 0]], ["lat", "lon"]
        like = self.request.like.columns if self.request.like else None
        names = ["lon", "lat", "z"] if self.crs == DEGREES else ["x", "y", "z"]
        has_z = ~np.isnan(points[:, 2])
        axes = [0, 1, 2] if has_z.all() and (len(like) == 3 if like else has_z.any()) else [0, 1]
        if has_z.any() and len(axes) == 2:
            self.request.note("z is left out, since not all points have it")
        if like and (fold(like[0]) == "y" or (axis_of(like[0]) or [1])[0] == 0):
            axes[:2] = 1, 0
        return points[:, axes], [names[axis] for axis in axes]


class Fault:
    """A cell with no geometry, or with a shape that is no point."""

    def __init__(self, shape: str | None) -> None:
        self.message = f"an empty cell {NO_VALUE}"
        if shape is not None:
            self.message = f"it is a {shorten(shape) or 'shape of no type'}, not a point: give its centroid instead"
