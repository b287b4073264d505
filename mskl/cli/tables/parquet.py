"""Parquet and GeoParquet files, and folders of them, through pyarrow. Rows count from 0.

Columns that are not used are not read.
"""

import json
import os
import re
import urllib.parse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime.extras import require
from ..._runtime.memory import require_memory
from .geometry import GEOMETRY_NAMES, crs_of, wkb_as_text
from .layout import HEAD_ROWS
from .limits import DEEPEST, check_width, too_deep
from .sources import damage_reported
from .table import Block, Crs, Request, Table, fold
from .typed import TypedBlock, first_cells

DAMAGED = "it is not a whole Parquet file"
NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"


class ArrowCells:
    """A column for the results, in the type that it came in. `geo` is its entry in GeoParquet's metadata."""

    def __init__(self, array: Any, geo: dict[str, Any] | None) -> None:
        self.array, self.geo = array, geo

    def __len__(self) -> int:
        return len(self.array)

    def take(self, rows: NDArray[np.int64]) -> Any:
        return self.array.take(require("pyarrow", "parquet").array(rows, mask=rows < 0))

    def values(self, rows: NDArray[np.int64]) -> list[Any]:
        array = self.take(rows)
        if require("pyarrow", "parquet").types.is_floating(array.type):
            return list(array.to_numpy())  # float32 keeps its few digits
        return wkb_as_text(_listed(array)) if self.geo else _listed(array)


class Parts:
    """The files of one table. In a folder, a name such as ``year=2024`` on a file's path is a column too."""

    def __init__(self, sources: list[Any], request: Request) -> None:
        self.request, self.sources, self.arrow = request, sources, require("pyarrow", "parquet")
        self.parquet = require("pyarrow.parquet", "parquet")
        self.footers = []
        for source in sources:
            with damage_reported(request, f"{source} is not a whole Parquet file" if sources[1:] else DAMAGED):
                file = self.parquet.ParquetFile(source)
                self.footers.append((file.metadata, file.schema_arrow))
        self.schema = self.footers[0][1]
        self.stored = self.schema.names
        self.size = sum(footer.num_rows for footer, _ in self.footers)
        check_width(len(self.stored), request)
        if any(_depth(field.type) > DEEPEST for field in self.schema):
            raise too_deep(request)
        for source, (_, schema) in zip(sources, self.footers, strict=True):
            if sorted(schema.names) != sorted(self.stored):
                raise request.error(f"{source} does not have the same columns as {sources[0]}")
        self.partitions = [_partition(source, request) for source in sources]
        self.keys = [
            key for key in dict.fromkeys(key for each in self.partitions for key in each) if key not in self.stored
        ]
        self.read: dict[int, Any] = {}

    def load(self, positions: list[int]) -> None:
        wanted = [position for position in positions if position < len(self.stored) and position not in self.read]
        names = list(dict.fromkeys(self.stored[position] for position in wanted))
        if not names:
            return
        require_memory(
            self._unpacked_size(set(names)), f"reading {self.request.source}", "split it, or choose fewer columns"
        )
        with damage_reported(self.request, DAMAGED):
            tables = [
                self.parquet.ParquetFile(source, metadata=footer).read(names, use_threads=False)
                for source, (footer, _) in zip(self.sources, self.footers, strict=True)
            ]
        with damage_reported(self.request, "its files give a column types that do not agree"):
            whole = self.arrow.concat_tables(tables, promote_options="permissive") if tables[1:] else tables[0]
        for name in names:  # a name may stand twice
            places = (self.schema.get_all_field_indices(name), whole.schema.get_all_field_indices(name))
            self.read.update((position, whole.column(place)) for position, place in zip(*places, strict=True))

    def _unpacked_size(self, names: set[str]) -> int:
        """Repeated values take almost no room in the file, so they are counted too."""
        total = 0
        for footer, _ in self.footers:
            paths = (footer.schema.column(leaf).path for leaf in range(footer.num_columns))
            leaves = [leaf for leaf, path in enumerate(paths) if path in names or path.partition(".")[0] in names]
            for group in map(footer.row_group, range(footer.num_row_groups)):
                total += sum(
                    max(each.total_uncompressed_size, 4 * each.num_values) for each in map(group.column, leaves)
                )
        return 2 * total

    def array(self, position: int) -> Any:
        if position >= len(self.stored):
            cells = self.arrow.array(
                [each.get(self.keys[position - len(self.stored)]) for each in self.partitions], "string"
            )
            rows = np.repeat(np.arange(len(cells)), [footer.num_rows for footer, _ in self.footers])
            return self.arrow.chunked_array([cells.take(rows)])
        self.load([position])
        return self.read[position]

    def top(self, position: int) -> list[str]:
        """Only text has to be read to tell what it holds."""
        types = self.arrow.types
        if position >= len(self.stored):
            return first_cells([each.get(self.keys[position - len(self.stored)]) for each in self.partitions])
        kind = self.schema.field(position).type
        kind = getattr(kind, "storage_type", kind)
        while hasattr(kind, "value_type"):
            kind = kind.value_type
        if _holds_numbers(kind) or types.is_decimal(kind):
            return ["0.0"]
        if "string" not in str(kind) or types.is_nested(kind):
            return [str(kind)]
        with damage_reported(self.request, DAMAGED):
            name = self.stored[position]
            for source, (footer, _) in zip(self.sources, self.footers, strict=True):
                file = self.parquet.ParquetFile(source, metadata=footer)
                for batch in file.iter_batches(HEAD_ROWS, columns=[name], use_threads=False):
                    place = batch.schema.get_all_field_indices(name)[
                        self.schema.get_all_field_indices(name).index(position)
                    ]
                    return first_cells(_listed(batch.column(place)))
        return []


class ParquetBlock(TypedBlock):
    def __init__(self, parts: Parts, geo: dict[int, dict[str, Any]]) -> None:
        super().__init__(np.arange(parts.size), self._cells)
        self.parts, self.geo = parts, geo

    def _cells(self, position: int) -> Any:
        array = self.parts.array(position)
        with damage_reported(self.parts.request, DAMAGED):
            return _values(array)

    def last_label(self, position: int) -> str:
        return super().last_label(position) if position in self.parts.read else ""

    def original(self, position: int) -> ArrowCells:
        return ArrowCells(self.parts.array(position), self.geo.get(position))


def read_parquet(sources: list[Any], request: Request) -> Table:
    """`sources` are one stream, or the paths of a folder's files."""
    parts = Parts(sources, request)
    with damage_reported(request, "its metadata is damaged"):
        labels = [
            name for name in (parts.schema.pandas_metadata or {}).get("index_columns", []) if isinstance(name, str)
        ]
        geo = _geometry_columns(parts)
        systems: dict[int, Crs | None] = {
            position: crs_of(each.get("crs", "OGC:CRS84")) for position, each in geo.items()
        }

    def blocks(positions: list[int]) -> Iterator[Block]:
        if parts.size:
            parts.load(list(range(len(parts.stored))) if request.keep else positions)
            yield ParquetBlock(parts, geo)

    names = [name.strip() for name in (*parts.stored, *parts.keys)]
    labels = [name.strip() for name in (*labels, *parts.keys)]
    return Table(names, len(names), parts.top, blocks, "row", index_columns=labels, geometries=systems)


def files_of_folder(request: Request) -> list[Path]:
    """In the order of their names, with part-2 before part-10. Names that start with _ or . are no parts."""
    found = []
    for folder, folders, files in os.walk(request.path):
        folders[:] = [name for name in folders if name[0] not in "_." or "=" in name]
        for path in (Path(folder, name) for name in files if name[0] not in "_."):
            if not path.is_file() or not _starts_as_parquet(path):
                raise request.error(f"a folder is read only if it holds nothing but Parquet files, and it has {path}")
            found.append(path)
    if not found:
        raise request.error("it is a folder with no Parquet file in it")
    return sorted(found, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path)))


def _starts_as_parquet(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) == b"PAR1"


def _partition(source: Any, request: Request) -> dict[str, str | None]:
    folders = source.relative_to(request.path).parts[:-1] if isinstance(source, Path) else ()
    pairs = (map(urllib.parse.unquote, folder.split("=", 1)) for folder in folders if "=" in folder)
    return {key: None if value == NO_PARTITION else value for key, value in pairs}


def _geometry_columns(parts: Parts) -> dict[int, dict[str, Any]]:
    """GeoParquet's entry for each, the main one first. Parquet's own type of geometry and plain WKB get one too."""
    stated = [json.loads((footer.metadata or {}).get(b"geo", "{}")) for footer, _ in parts.footers]
    columns = dict(
        sorted(stated[0].get("columns", {}).items(), key=lambda each: each[0] != stated[0].get("primary_column"))
    )
    for other in stated[1:]:
        for name, entry in other.get("columns", {}).items():
            if crs_of(entry.get("crs", "OGC:CRS84")) != crs_of(columns.get(name, {}).get("crs", "OGC:CRS84")):
                raise ValueError(f"its files give {name!r} different reference systems")
    footer = parts.footers[0][0]
    for leaf in map(footer.schema.column, range(footer.num_columns)):
        if leaf.physical_type == "BYTE_ARRAY" and leaf.path in parts.stored and leaf.path not in columns:
            logical = json.loads(leaf.logical_type.to_json())
            if logical["Type"] in ("Geometry", "Geography"):
                crs = logical.get("crs", "OGC:CRS84")
                if isinstance(crs, str) and crs.startswith("projjson:"):
                    crs = footer.metadata[crs.partition(":")[2].encode()].decode()
                crs = json.loads(crs) if isinstance(crs, str) and crs.startswith("{") else crs
                columns[leaf.path] = {"encoding": "WKB", "geometry_types": [], "crs": crs}
            elif logical["Type"] == "None" and fold(leaf.path) in GEOMETRY_NAMES:
                columns[leaf.path] = {"encoding": "WKB", "geometry_types": [], "crs": None}
    return {parts.stored.index(name): entry for name, entry in columns.items() if name in parts.stored}


def _depth(kind: Any) -> int:
    level, depth = [kind], 0
    while level and depth <= DEEPEST:
        level, depth = [each.field(child).type for each in level for child in range(each.num_fields)], depth + 1
    return depth


def _holds_numbers(kind: Any) -> bool:
    types = require("pyarrow", "parquet").types
    return types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind)


def _values(column: Any) -> Any:
    """An array if that loses nothing, and otherwise a list."""
    types, array = require("pyarrow", "parquet").types, column.combine_chunks() if column.num_chunks else column
    array = getattr(array, "storage", array)
    array = array.dictionary_decode() if types.is_dictionary(array.type) else array
    flat, shape = array, [len(array)]
    if hasattr(array, "value_lengths") and not array.null_count and not types.is_map(array.type):
        lengths = array.value_lengths().to_numpy()
        if lengths[0] and (lengths == lengths[0]).all():
            flat, shape = array.flatten(), [len(array), lengths[0]]
    if _holds_numbers(flat.type) and (not flat.null_count or types.is_floating(flat.type)):
        return flat.to_numpy(zero_copy_only=False).reshape(shape)
    return _listed(array)


def _listed(array: Any) -> list[Any]:
    try:
        return array.to_pylist()
    except (OverflowError, ValueError):
        if not require("pyarrow", "parquet").types.is_temporal(array.type):
            raise ValueError(f"a cell of type {array.type} is out of Python's range") from None
    # Times beyond Python's range or precision. NumPy can spell any.
    return [None if (text := str(cell)) == "NaT" else text for cell in array.to_numpy(zero_copy_only=False)]
