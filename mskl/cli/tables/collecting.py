"""From a table's blocks to the items that a metric takes, with their ids and whatever else was asked for."""

import itertools
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .bad_rows import BadRows
from .columns import choose_columns, is_geometry
from .geometry import GeometryColumn
from .ids import IdColumn
from .layout import TextBlock
from .names import LENGTHS, TOTALS
from .number_columns import NO_VALUE, NumberColumns
from .numerals import RECALCULATE, Formula, is_number
from .table import Block, Column, Dataset, Request, Table, fold, shorten
from .typed import as_text

LIMITS = (90.0, 360.0)  # of a latitude and a longitude


def collect(table: Table, request: Request) -> Dataset:
    chosen, label = choose_columns(table, request)
    collectors = _collectors(table, chosen, request)
    bad, ids = BadRows(table, request), None if label is None else IdColumn(label)
    kept: list[list[Any]] = [[] for _ in range(table.width * request.keep)]
    block = None
    for block in table.blocks(chosen):
        for collector in collectors:
            collector.add(block)
        if ids:
            ids.add(block)
            if not table.delimiter:
                _check_formulas(block.values(ids.position), table, block, ids.position, request)
        for position, parts in enumerate(kept):
            parts.append(block.original(position))
            _check_formulas(parts[-1], table, block, position, request)
        bad.add(block)
    try:
        columns = [collector.finish() for collector in collectors]
    except ValueError:
        bad.check()  # a row without a value is the plainer fault
        raise
    first = collectors[0]
    if isinstance(first, NumberColumns) and block is not None:
        _check_not_a_total(columns[0], block, label, bad)
    if request.kind == "places":
        _check_degrees(columns[0][:, 1::-1] if isinstance(first, GeometryColumn) else columns[0], chosen, bad, request)
    is_good = None
    if skipped := bad.skip():
        is_good = np.ones(bad.size, bool)
        is_good[skipped] = False
        columns = [each[is_good] if isinstance(each, np.ndarray) else _only(each, is_good) for each in columns]

    dataset = Dataset(None, id_position=label, width=table.width, skipped=skipped or None)
    if isinstance(first, GeometryColumn):
        dataset.items, dataset.columns = first.arrange(columns[0])
        dataset.crs = first.crs and first.crs.name
    else:
        dataset.items, dataset.positions = _items(columns, first, request), chosen
        dataset.columns = table.names and [table.names[position] for position in chosen]
    if ids:
        dataset.ids, dataset.id_column = (
            ids.finish(is_good, request),
            table.names[ids.position] if table.names else None,
        )
    if request.keep:
        names = table.names or [f"column_{position + 1}" for position in range(table.width)]
        cells = (parts[0] if len(parts) == 1 else list(itertools.chain(*parts)) for parts in kept)
        dataset.kept = list(map(Column, names, cells))
    return dataset


def _only(cells: list[Any], is_good: NDArray[np.bool_]) -> list[Any]:
    return list(itertools.compress(cells, is_good.tolist()))


def _check_formulas(cells: Any, table: Table, block: Block, position: int, request: Request) -> None:
    """Programs that write the text =1+1 into a sheet make a formula of it. A whole column was meant to be computed."""
    if table.delimiter or not isinstance(cells, list):
        return
    if rows := [row for row, cell in enumerate(cells) if type(cell) is Formula]:
        where, message = table.where(block.lines[rows[0]], position), f"the formula {shorten(cells[rows[0]])!r}"
        if 2 * len(rows) > sum(map(bool, cells)):
            raise request.error(f"{message} {RECALCULATE}", where)
        request.note(f"{where}: {message} has no stored value, so it is taken as text")


class ItemColumn:
    """Collects one column block by block. What has a type in its file, such as a list or a hash, keeps it."""

    def __init__(self, table: Table, position: int, request: Request) -> None:
        self.table, self.position, self.request = table, position, request
        self.cells: Any = []
        self.has_empty = False

    def add(self, block: Block) -> None:
        cells, kind = block.values(self.position), self.request.kind
        if isinstance(cells, np.ndarray):
            for row in np.unique(np.nonzero(~np.isfinite(cells))[0]).tolist():
                block.refuse(row, self.position, f"{as_text(cells[row]) or 'an empty cell'} {NO_VALUE}")
            if cells.ndim == 2 and kind == "symbols":
                self.cells = cells
            else:
                self.cells = list(map(as_text, cells)) if cells.ndim == 1 and kind != "symbols" else cells.tolist()
        elif isinstance(block, TextBlock):
            _check_formulas(cells, self.table, block, self.position, self.request)
            self.cells += map(str.strip, cells)
        else:
            for row, cell in enumerate(cells):
                if cell is None or (isinstance(cell, list) and None in cell):
                    block.refuse(row, self.position, f"a null {NO_VALUE}")
            typed = {"symbols": (list, bytes, int, float), "strings": (list, bytes), "sets": (list,)}.get(kind, ())
            self.cells += [cell if isinstance(cell, typed) else as_text(cell).strip() for cell in cells]
        if kind == "edges" or (kind == "strings" and isinstance(block, TextBlock)):
            self._check_empty(block, [row for row, text in enumerate(self.cells[-len(cells) :]) if not text])

    def _check_empty(self, block: Block, rows: list[int]) -> None:
        """Text cannot tell a missing string from the empty one, which is an item too."""
        if self.request.kind == "edges" or self.request.skip_bad_rows:
            for row in rows:
                block.refuse(row, self.position, f"an empty cell {NO_VALUE}")
        elif rows and not self.has_empty:
            self.has_empty = True
            self.request.note(
                f"{self.table.where(block.lines[rows[0]], self.position)}: an empty cell counts as the empty string, "
                "which is near every short one: --skip-bad-rows leaves such rows out"
            )

    def finish(self) -> Any:
        return self.cells


def _collectors(table: Table, chosen: list[int], request: Request) -> list[Any]:
    kind, option = request.kind, f"{request.prefix}columns"
    if is_geometry(table, request, chosen):
        return [GeometryColumn(table, chosen[0], request)]
    if kind == "edges":
        if len(chosen) not in (2, 3):
            raise request.error(
                f"an edge is two nodes and perhaps a length, but it has {len(chosen)} columns: give them with {option}"
            )
        if table.names and not request.columns and table.folded[chosen[1]] in LENGTHS:
            raise request.error(f"an edge needs two nodes, but column {table.column(chosen[1])} is named as a length")
        nodes = [ItemColumn(table, position, request) for position in chosen[:2]]
        return [*nodes, *(NumberColumns(table, [position], request) for position in chosen[2:])]
    if kind == "strings" and len(chosen) > 1:
        raise request.error(f"this metric compares one column of text, not {len(chosen)}: give it with {option}")
    if kind in ("numbers", "places") or (
        len(chosen) > 1 and (kind == "sets" or all(is_number(cell) for p in chosen for cell in table.top(p)[:1]))
    ):
        return [NumberColumns(table, chosen, request)]
    return [ItemColumn(table, position, request) for position in chosen]


def _items(columns: list[Any], first: Any, request: Request) -> Any:
    if isinstance(first, NumberColumns):
        return columns[0]
    if request.kind == "edges":
        lengths = columns[2][:, 0].tolist() if columns[2:] else [1.0] * len(columns[0])
        return list(zip(columns[0], columns[1], lengths, strict=True))
    if len(columns) > 1:
        return np.column_stack(
            [np.fromiter(cells, object, len(cells)) if isinstance(cells, list) else cells for cells in columns]
        )
    if request.kind != "sets":
        return columns[0]
    return np.array(columns[0], bool) if _are_flags(columns[0], request) else as_sets(columns[0])


def _are_flags(cells: list[Any], request: Request) -> bool:
    """Lists of booleans, or of 0s and 1s that repeat, say which members a set has. Other lists name the members."""
    if not cells or not all(isinstance(cell, list) for cell in cells):
        return False
    members = [member for cell in cells for member in cell]
    are_booleans = set(map(type, members)) == {bool}
    like_the_data = request.like is not None and isinstance(request.like.items, np.ndarray)
    if not are_booleans and not (
        all(member in (0, 1) for member in members) and (like_the_data or any(len(set(c)) < len(c) for c in cells))
    ):
        return False
    if len(set(map(len, cells))) > 1:
        raise request.error("its lists of true and false, or of 0 and 1, must all have the same length")
    return True


def as_sets(cells: list[Any]) -> list[frozenset[str]]:
    """Members are set apart by commas, semicolons, tabs or bars, or by spaces in a file that has none of those."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    separator = re.compile(r"[,;\t|]" if re.search(r"[,;\t|]", "".join(texts)) else r"\s")
    members = (separator.split(cell) if isinstance(cell, str) else map(as_text, cell) for cell in cells)
    return [frozenset(filter(None, map(str.strip, each))) for each in members]


def _check_not_a_total(matrix: NDArray[Any], last: Block, label: int | None, bad: BadRows) -> None:
    for position in () if bad.size - 1 in bad.rows else {label or 0, 0}:
        text = last.last_label(position).strip()
        if fold(text).rstrip(":") in TOTALS and np.isclose(np.nansum(matrix[:-1], 0), matrix[-1], rtol=1e-3).any():
            bad.refuse([bad.size - 1], None, f"{text!r} is a row of sums, not a point: delete it")


def _check_degrees(places: NDArray[Any], chosen: list[int], bad: BadRows, request: Request) -> None:
    """The metric checks this too, but it knows no lines."""
    if places.shape[1] != 2 or not any(
        ((-most > each) | (each > most)).any() for each, most in zip(places.T, LIMITS, strict=True)
    ):
        return
    outside = np.argwhere(np.abs(places, dtype=float) > LIMITS)
    row, axis = outside[0].tolist()
    if len(chosen) == 1:
        advice = ": a geometry has the longitude first, in degrees. For projected points use --metric euclidean"
    else:
        advice = f": if the longitude is first, give {request.prefix}columns" * (axis == 0)
    message = f"{places[row, axis]:g} is too large for a {('latitude', 'longitude')[axis]}{advice}"
    rows = set(outside[:, 0].tolist())
    bad.refuse(rows, chosen[axis % len(chosen)], message)
    # Many different values are no slips, nor a mark for no value such as 999: the other rows are wrong too.
    if len(np.unique(places[tuple(outside.T)])) > max(4, bad.size // 20):
        raise request.error(f"{message}. That goes for {len(rows):,} rows", bad.where(row, chosen[axis % len(chosen)]))
