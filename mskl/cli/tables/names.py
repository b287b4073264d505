"""What columns are usually called."""

import re
import unicodedata

from .table import fold

LATITUDE = {"lat", "latitude", "latitud", "latitudine", "lattitude", "breite", "breitengrad", "широта", "纬度", "緯度"}
LONGITUDE = {
    *("lon", "long", "lng", "longitude", "longitud", "longitudine", "longtitude"),
    *("lange", "laenge", "langengrad", "долгота", "经度", "経度"),
}
MAY_BE_AXIS = re.compile("|".join(sorted(LATITUDE | LONGITUDE)), re.IGNORECASE)
ROW_NUMBERS = {"id", "index", "idx", "row", "#", "no.", "nr", "unnamed: 0", "__index_level_0__", "fid", "objectid"}
LABELS = {
    "hash",
    "node",
    "source",
    "from",
    "target",
    "name",
    "names",
    "label",
    "word",
    "words",
    "text",
    "string",
    "strings",
    "title",
    "tags",
    "country",
    "city",
}
NOT_COORDINATES = {"nx", "ny", "nz", "normal_x", "r", "red", "intensity"}  # what point clouds have beside x, y and z
ENDS = [("source", "target"), ("from", "to"), ("src", "dst"), ("u", "v"), ("node1", "node2")]  # of an edge
LENGTHS = {"weight", "length", "distance", "cost"}
CLASSES = {"label", "labels", "class", "target", "cluster", "category"}
TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal", "итого", "合计", "合計"}


def axis_of(name: str) -> tuple[int, bool] | None:
    """0 for a name of latitudes and 1 for longitudes, and whether that is all it says (not so for pickup_lat)."""
    if name.isascii() and not MAY_BE_AXIS.search(name):
        return None
    spaced = unicodedata.normalize("NFKD", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    words = re.findall(r"[^\W\d_]+", "".join(letter for letter in spaced if not unicodedata.combining(letter)))
    axes = [axis for axis, usual in enumerate((LATITUDE, LONGITUDE)) if usual.intersection(words)]
    return (axes[0], len(words) == 1 and not re.search(r"\d", name)) if len(axes) == 1 else None


def are_degrees(names: list[str] | None) -> bool:
    """Whether a latitude and a longitude are among them."""
    return all(find_axes(names or []))


def find_axes(names: list[str]) -> list[list[int]]:
    """The columns that may be the latitude and those that may be the longitude. Plain names beat longer ones."""
    found = [axis_of(name) for name in names]
    return [
        [position for position, what in enumerate(found) if what == (axis, True)]
        or [position for position, what in enumerate(found) if what == (axis, False)]
        for axis in (0, 1)
    ]
