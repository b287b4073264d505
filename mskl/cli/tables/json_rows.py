"""JSON Lines, a JSON array of rows, and GeoJSON, through the standard library's parser.

An object is a row, and the members of an object within it are columns such as ``address.city``. A GeoJSON feature is a
row of its id, its properties and its geometry. A file that is one object may hold a whole table, as pandas writes it.
"""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..._runtime.memory import require_memory
from .decoding import Text
from .geometry import DEGREES, Geometry, crs_of, from_geojson
from .layout import HEAD_ROWS
from .limits import DEEPEST, check_width, too_deep
from .numerals import Typed
from .table import Crs, Request, Table, fold, shorten
from .typed import as_text, typed_table

LINE_SUFFIXES = (".jsonl", ".ndjson")
SUFFIXES = (".json", *LINE_SUFFIXES, ".geojson", ".geojsonl", ".geojsons", ".geojsonseq")
# Between values: RFC 8142's separator, the byte-order marks of files joined by cat, comments and Markdown's fences.
BETWEEN = re.compile(r"(?:[\s\x1e\ufeff]+|(?://|#|```)[^\n]*)*")
GEOJSON_NAMES = {"type", "id", "bbox", "properties", "geometry", "coordinates"}
PARSED_BYTES = {"{": 200, ".": 80, ",": 8}  # about the least that an object, a fraction and any value take
OBJECTS = re.compile(r'[\s\x1e]*(\[\s*)?\{\s*"')
ARRAYS = re.compile(r"\s*\[[\s\[]*-?\d[-+.\deE]*\s*,")


def is_json(text: Text, suffix: str, request: Request) -> bool:
    """Under another name, lines of JSON may also be the very strings to compare."""
    if request.delimiter:
        return False
    start = text.open().read(4096)
    if suffix in SUFFIXES:
        return BETWEEN.sub("", start, 1).startswith(("{", "[", '"')) and fold(request.id or "") != "line"
    as_lines = request.kind in ("strings", "sets", "symbols") and not request.columns
    return not as_lines and bool(OBJECTS.match(start) or ARRAYS.match(start))


def read_json(text: Text, suffix: str, request: Request) -> Table:
    content = text.open().read()
    size = sum(each * content.count(sign) for sign, each in PARSED_BYTES.items())
    require_memory(size, f"reading {request.source} as JSON", "split it, or save it as CSV or Parquet")
    values = list(_values(content, request))
    del content
    if not values:
        raise request.error("it is empty")
    lines, rows, unit = [line for line, _ in values], [value for _, value in values], "line"
    crs: Crs | None = DEGREES
    if len(rows) == 1 and isinstance(rows[0], list) and all(isinstance(row, dict | list) for row in rows[0]):
        rows, unit = rows[0], "row"
    elif any(_type_of(row) == "featurecollection" for row in rows[:1]):
        collections, rows, unit = [_members(row) for row in rows], [], "feature"
        for members in collections:
            if not isinstance(members.get("features"), list):
                raise request.error("a FeatureCollection has no list of features")
            rows += members["features"]
        if len(systems := {_stated_crs(members.get("crs")) for members in collections}) > 1:
            raise request.error("its FeatureCollections have different reference systems")
        crs = systems.pop()
    elif _type_of(rows[0]) == "topology":
        raise request.error("it is TopoJSON: convert it to GeoJSON")
    elif _is_feature(rows[0]):
        crs = _stated_crs(_members(rows[0]).get("crs"))
    elif len(rows) == 1 and suffix not in LINE_SUFFIXES and (within := _table_within(rows[0], request)):
        rows, unit = within, "row"
    places = np.array(lines, np.int64) if unit == "line" else np.arange(len(rows))
    columns = _columns(rows, lambda row: f"{unit} {places[row]}", request)
    names = [name.strip() for name in columns] if all(isinstance(name, str) for name in columns) else None
    table = typed_table(names, list(columns.values()), places, unit)
    for position, cells in enumerate(columns.values()):
        if isinstance(next((cell for cell in cells if cell is not None), None), Geometry):
            table.geometries[position] = crs
    if "geometry" in columns and (unit == "feature" or any(map(_is_feature, rows[:1]))):
        table.usual = [list(columns).index("geometry")]
        table.geometries = {table.usual[0]: crs} | table.geometries
    return table


def _table_within(whole: Any, request: Request) -> list[Any] | None:
    """The rows of a table that is written as one object. None if the object is itself a row, such as one query."""
    if not isinstance(whole, dict):
        return None
    asked = request.columns or (request.like and request.like.columns) or []
    plain = {fold(name) for name, member in whole.items() if not isinstance(member, dict | list)}
    if len(plain) == len(whole) or plain.intersection(map(fold, asked)):
        return None
    members, kinds = list(whole.values()), set(map(type, whole.values()))
    listed = [name for name, member in whole.items() if type(member) is list and set(map(type, member)) == {dict}]
    names, data = whole.get("columns"), whole.get("data")
    if isinstance(names, list) and isinstance(data, list) and all(type(row) is list for row in data):
        if len(set(map(as_text, names))) < len(names) or any(len(row) != len(names) for row in data):
            raise request.error("its columns must have different names, and each row of its data a value for each")
        return [dict(zip(map(as_text, names), row, strict=True)) for row in data]
    if len(listed) == 1:
        request.note(f"its rows are those of the list {shorten(listed[0])!r}")
        return whole[listed[0]]
    if kinds == {dict} and all(name.isdigit() for name in whole):
        return members
    if kinds == {dict} and all(label.isdigit() for member in members for label in member):
        labels = dict.fromkeys(label for member in members for label in member)
        return [{name: member.get(label) for name, member in whole.items()} for label in labels]
    if kinds == {list} and members[1:] and len(set(map(len, members))) == 1:
        request.note("each of its lists is read as a column")
        return [dict(zip(whole, row, strict=True)) for row in zip(*members, strict=True)]
    request.note("it is one JSON object, and is read as one row: for a table, write a list with an object for each row")
    return None


def _values(content: str, request: Request) -> Iterator[tuple[int, Any]]:
    """Each value at the top, with the line on which it starts. Numbers keep their spelling."""
    decoder = json.JSONDecoder(parse_float=Typed, parse_int=_integer, object_pairs_hook=_object)
    line, counted, at = request.skip + 1, 0, 0
    while (at := BETWEEN.match(content, at).end()) < len(content):  # type: ignore[union-attr]
        line, counted = line + content.count("\n", counted, at), at
        try:
            value, at = decoder.raw_decode(content, at)
        except json.JSONDecodeError as error:
            where = f"line {error.lineno + request.skip}, character {error.colno}"
            raise request.error(f"it is not JSON ({error.msg.removesuffix(' at')})", where) from None
        except KeyError as error:
            raise request.error(f"an object has {shorten(error.args[0])!r} twice", f"from line {line}") from None
        except RecursionError:
            raise too_deep(request, f"line {line}") from None
        yield line, value


def _integer(digits: str) -> int | Typed:
    return int(digits) if len(digits) < 400 else Typed(digits)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        raise KeyError(Counter(name for name, _ in pairs).most_common(1)[0][0])
    return members


def _members(value: Any) -> dict[str, Any]:
    """By their names in lower case."""
    if not isinstance(value, dict):
        return {}
    return value if value.keys() <= GEOJSON_NAMES else {name.strip().lower(): member for name, member in value.items()}


def _type_of(value: Any) -> str:
    kind = value.get("type") or value.get("Type") or value.get("TYPE") if isinstance(value, dict) else None
    return kind.strip().lower() if isinstance(kind, str) else ""


def _is_feature(value: Any) -> bool:
    """Unlike a record whose own column "type" says "feature"."""
    if not isinstance(value, dict) or len(value) > 16:
        return False
    names = _members(value).keys()
    return "geometry" in names and ("properties" in names or _type_of(value) == "feature")


def _stated_crs(member: Any) -> Crs | None:
    """GeoJSON is in degrees now, but older files may name another system."""
    properties = _members(_members(member).get("properties"))
    name = properties.get("name") or (f"EPSG:{properties['code']}" if "code" in properties else None)
    return crs_of(as_text(name)) if name else DEGREES


def _columns(rows: list[Any], where: Callable[[int], str], request: Request) -> dict[Any, list[Any]]:
    """By name, in the order of first appearance. Rows that are no objects make one column with no name."""
    columns: dict[Any, list[Any]] = {}
    spellings: dict[Any, Any] = {}  # of each folded name, the first

    def put(name: Any, value: Any, row: int) -> None:
        if type(value) is dict:
            if _type_of(value) and ("coordinates" in value or _members(value).keys() & {"coordinates", "geometries"}):
                return put("geometry" if name is None else name, from_geojson(value), row)
            for key, member in value.items():
                put(key if name is None else f"{name}.{key}", member, row)
            return None
        if name not in columns:  # Lat in one row and lat in another are one column, unless a row has both
            known = spellings.setdefault(name and fold(name), name)
            name = known if known in columns and len(columns[known]) <= row else name
        if name not in columns:
            check_width(len(columns) + 1, request, where(row))
            if len(columns) % 64 == 0:
                what = f"{request.source}, as a table of {len(rows):,} rows and {len(columns):,} or more names,"
                require_memory(16 * len(rows) * len(columns), what, "give all rows the same names")
        cells = columns.setdefault(name, [])
        if len(cells) > row:
            raise request.error(f"two members are both the column {shorten(name)!r}", where(row))
        if len(cells) < row:
            cells += [None] * (row - len(cells))
        cells.append(value)
        return None

    are_features = any(map(_is_feature, rows[:HEAD_ROWS]))
    for row, value in enumerate(rows):
        if isinstance(value, dict) != isinstance(rows[0], dict) and value is not None:
            raise request.error("its rows must be all objects, or all arrays or plain values", where(row))
        if isinstance(value, dict | list) and _is_too_deep(value):
            raise too_deep(request, where(row))
        if value is not None:
            put(None, _feature_as_row(value) if are_features else value, row)
    if not columns:
        return {"geometry": [None] * len(rows)}
    return {name: cells + [None] * (len(rows) - len(cells)) for name, cells in columns.items()}


def _feature_as_row(feature: dict[str, Any]) -> dict[str, Any]:
    members = _members(feature)
    if not members.keys() & {"geometry", "properties"}:  # a bare geometry among features
        return {"geometry": feature if "coordinates" in members else None}
    properties = members["properties"] if isinstance(members.get("properties"), dict) else {}
    own = {"feature_id" if "id" in _members(properties) else "id": members["id"]} if "id" in members else {}
    renamed = {
        f"properties.{name}" if name.strip().lower() == "geometry" else name: cell for name, cell in properties.items()
    }
    return own | renamed | {"geometry": members.get("geometry") or None}


def _is_too_deep(value: Any, levels: int = DEEPEST) -> bool:
    for member in value.values() if type(value) is dict else value:
        if type(member) in (dict, list) and (levels == 1 or _is_too_deep(member, levels - 1)):
            return True
    return False
