"""Which columns of a table hold the points, and which one names the rows."""

import re
from collections.abc import Sequence

from .geometry import holds_geometry
from .names import CLASSES, ENDS, LABELS, LENGTHS, NOT_COORDINATES, ROW_NUMBERS, axis_of, find_axes
from .numerals import Formula, is_missing, is_number
from .table import Request, Table, fold, listing, shorten

PLAIN_AXES = ((0, True), (1, True))
PAIR = re.compile(r"\s*[(\[]?\s*[-+]?\d{1,3}\.\d+\s*[,; ]\s*[-+]?\d{1,3}\.\d+\s*[)\]]?\s*")  # a place in one cell


def choose_columns(table: Table, request: Request) -> tuple[list[int], int | None]:
    """The positions of the points' columns, in the order that the metric needs, and that of the ids."""
    label = _choose_id(table, request)
    free = [position for position in range(table.width) if position != label]
    if request.columns:
        chosen = [position for name in request.columns for position in find_columns(table, name, request)]
        if len(set(chosen)) < len(chosen):
            raise ValueError(f"{request.prefix}columns names a column twice")
    else:
        chosen = _like_the_data(table, request) or _by_content(table, request, free)
        _explain(table, request, chosen, sorted(set(free) - set(chosen)), label)
    if request.kind == "places" and not is_geometry(table, request, chosen):
        chosen = _latitude_first(table, request, chosen)
    return chosen, label


def is_geometry(table: Table, request: Request, chosen: list[int]) -> bool:
    return request.kind in ("numbers", "places") and len(chosen) == 1 and holds_geometry(table, chosen[0], request)


def _explain(table: Table, request: Request, chosen: list[int], unused: list[int], label: int | None) -> None:
    """Say what was left out, and what may have been taken for a coordinate by mistake."""
    option = f"{request.prefix}columns"
    if unused and request.keep:
        used = listing([*map(table.column, chosen)])
        request.note(f"distances are measured on column{'s' * (len(chosen) > 1)} {used}: see {option}")
    elif unused:
        options = option + (f" and {request.prefix}id" if label is None else "")
        request.note(
            f"not using column{'s' * (len(unused) > 1)} {listing([*map(table.column, unused)])}: see {options}"
        )
    if request.kind != "numbers" or request.like or not table.names:
        return
    names = [table.folded[position] for position in chosen]
    if classes := [position for position, name in zip(chosen, names, strict=True) if name in CLASSES]:
        request.note(f"column {table.column(classes[0])} counts as a coordinate: if it should not, give {option}")
    elif names[:3] == ["x", "y", "z"] and NOT_COORDINATES.intersection(names):
        request.note(f"all {len(names)} columns count as coordinates: for the positions alone give {option} x,y,z")


def find_columns(table: Table, name: str, request: Request) -> list[int]:
    """A column by its name or its number from 1, or several by a range of numbers such as 2-5."""
    if found := _named(table, name, request):
        return found
    if numbers := re.fullmatch(r"\s*(\d+)(?:-(\d+))?\s*", name):
        first, last = int(numbers[1]), int(numbers[2] or numbers[1])
        if not 1 <= first <= last <= table.width:
            raise request.error(f"it has no column {name}: its columns count from 1 to {table.width}")
        return list(range(first - 1, last))
    if table.names:
        has = listing([shorten(name) for name in table.names], 30)
        advice = f": {request.prefix}columns names this file's own" * ("columns" in request.shared)
        raise request.error(f"it has no column {name!r}, only {has}{advice}")
    raise request.error(f"it has no header with {name!r} in it: give the column's number, from 1 to {table.width}")


def _named(table: Table, name: str, request: Request) -> list[int]:
    found = table.by_name.get(fold(name), [])
    if len(found) > 1 and table.names:
        exact = [position for position in found if table.names[position] == name.strip()]
        if len(exact) != 1:
            numbers = " and ".join(str(position + 1) for position in found)
            raise request.error(f"columns {numbers} are both called {name!r}: give the number of the one you mean")
        return exact
    return found


def _has_anything(table: Table, position: int) -> bool:
    return bool(table.names and table.names[position]) or any(map(str.strip, table.top(position)))


def _choose_id(table: Table, request: Request) -> int | None:
    if request.id is not None:
        found = find_columns(table, request.id, request)
        if len(found) > 1:
            raise ValueError(f"{request.prefix}id takes one column")
        return found[0]
    if request.like and _same_layout(table, request):
        return request.like.id_position
    if request.like and request.like.id_column:
        return next(iter(_named(table, request.like.id_column, request)), None)
    return None


def _same_layout(table: Table, request: Request) -> bool:
    """For queries with no names to go by: whether they have as many columns as the data's file had."""
    like = request.like
    if like is None or request.columns or (like.columns and table.names) or like.width != table.width:
        return False
    return not (request.kind == "places" and table.names and all(find_axes(table.names)))


def _like_the_data(table: Table, request: Request) -> list[int]:
    """For queries: the columns that are called as the data's are, in whatever order they come."""
    if request.like and request.like.positions and not table.usual and _same_layout(table, request):
        if request.like.positions != sorted(request.like.positions):
            order = listing([*map(table.column, request.like.positions)])
            request.note(f"its columns are taken in the same order as the data's: {order}")
        return request.like.positions
    if not (request.like and request.like.columns and table.names):
        return []
    if list(map(fold, request.like.columns)) == table.folded:
        return list(range(table.width))
    found = [_named(table, name, request) for name in request.like.columns]
    if all(found) and not (table.usual and is_geometry(table, request, table.usual)):
        return [positions[0] for positions in found]
    if request.kind == "numbers" and (axes := _same_axes(table.names, request.like.columns)):
        return axes
    if request.kind != "places" and not _geometries(table, request, range(table.width)):
        if any(found):
            missing = request.like.columns[found.index([])]
            raise request.error(
                f"the data has a column {missing!r}, but this file does not: give {request.prefix}columns"
            )
        request.note(
            f"it has no column named as the data's are ({listing(request.like.columns)}), so its own are used in order"
        )
    return []


def _same_axes(names: list[str], like: list[str]) -> list[int]:
    """The latitude and the longitude, in the order in which the data has them under other names."""
    order = [found and found[0] for found in map(axis_of, like)]
    if order not in ([0, 1], [1, 0]):
        return []
    axes = find_axes(names)
    if any(len(found) != 1 for found in axes):
        return []
    positions = [found[0] for found in axes]
    return positions if order == [0, 1] else positions[::-1]


def _by_content(table: Table, request: Request, free: list[int]) -> list[int]:
    option = f"{request.prefix}columns"
    if table.usual and (request.kind == "numbers" or is_geometry(table, request, table.usual)):
        return table.usual
    geometries = _geometries(table, request, free)
    if request.kind == "places" and table.names and all(axes := find_axes(table.names)):
        for what, found in zip(("latitude", "longitude"), axes, strict=True):
            if len(found) > 1 and not geometries:
                raise request.error(f"columns {listing([*map(table.column, found)])} may be the {what}: give {option}")
        # A geometry outranks columns such as origin_lat, but not a plain latitude and longitude.
        if not geometries or all(len(found) == 1 and axis_of(table.names[found[0]]) in PLAIN_AXES for found in axes):
            return [axes[0][0], axes[1][0]]
    if len(geometries) > 1 and not table.geometries:
        raise request.error(
            f"columns {listing([*map(table.column, geometries)])} hold geometry: give one with {option}"
        )
    if geometries:
        return geometries[:1]
    free = [position for position in free if _has_anything(table, position)]
    if table.width == 1 and request.kind not in ("numbers", "places"):
        return [0]  # a word can be its own id
    if len(free) > 1:
        free = [position for position in free if not _numbers_the_rows(table, position)] or free
    if request.kind == "edges":
        return _edge_columns(table, free)
    if request.kind == "places":
        _check_no_pairs(table, request, free)
    numeric = [position for position in free if _is_numeric(table, position, request.kind == "places")]
    if request.kind in ("numbers", "places"):
        if not numeric:
            raise request.error(_no_numbers(table, free, request.kind == "places"))
        return numeric
    if request.kind == "symbols":
        return free
    if request.kind == "sets" and len(numeric) > 1:
        return numeric
    texts = sorted(set(free) - set(numeric)) or free
    if len(texts) != 1:
        lines = f" (or {request.prefix}delimiter tab for whole lines)" if table.delimiter == "," else ""
        has = listing([*map(table.column, free)])
        raise request.error(f"choose the column to compare with {option}{lines}: it has {has}")
    return texts


def _edge_columns(table: Table, free: list[int]) -> list[int]:
    """The two nodes and then the length: by their usual names, and otherwise as they stand."""
    named = {table.folded[position]: position for position in free} if table.names else {}
    lengths = [position for name, position in named.items() if name in LENGTHS]
    ends = next(([named[a], named[b]] for a, b in ENDS if a in named and b in named), None)
    if len(lengths) == 1:
        return [*(ends or [position for position in free if position not in lengths]), *lengths]
    return [*ends, *(position for position in free if position not in ends)] if ends else free


def _check_no_pairs(table: Table, request: Request, free: list[int]) -> None:
    """Beside a cell such as "(59.9, 10.7)", two other columns of numbers must not be taken for the place."""
    for position in free:
        if pair := next(filter(PAIR.fullmatch, table.top(position)), None):
            raise request.error(
                f"column {table.column(position)} has two numbers in a cell ({pair.strip()!r}): give the latitude and "
                f"the longitude a column each, or choose two other columns with {request.prefix}columns"
            )


def _geometries(table: Table, request: Request, free: Sequence[int]) -> list[int]:
    if request.kind not in ("numbers", "places"):
        return []
    return list(table.geometries) or [position for position in free if holds_geometry(table, position, request)]


def _is_numeric(table: Table, position: int, angles: bool) -> bool:
    """One number is enough, so that a slip is reported and does not cost the column. But a name may be 007."""
    cells = table.top(position)
    if table.names and table.folded[position] in LABELS:
        return all(is_number(cell, angles) or is_missing(cell) for cell in cells)
    if not cells or any(is_number(cell, angles) for cell in cells):
        return True
    return {type(cell) for cell in cells if cell} == {Formula}  # so that they are reported, and not dropped


def _no_numbers(table: Table, free: list[int], places: bool) -> str:
    if not free or not table.top(free[-1]):
        return "it has no column of numbers besides the ids"
    example = f"column {table.column(free[-1])} has {shorten(table.top(free[-1])[0])!r}"
    if places:
        return f"it has no column of numbers ({example}): the latitude and the longitude each need their own"
    return f"it has no column of numbers ({example}): for text give --metric levenshtein, hamming or jaccard"


def _numbers_the_rows(table: Table, position: int) -> bool:
    if not table.names:
        return False
    if table.names[position] in table.index_columns:
        return True
    name = table.folded[position]
    return name in ROW_NUMBERS or (position == 0 and not name and all(cell.strip().isdigit() for cell in table.top(0)))


def _latitude_first(table: Table, request: Request, chosen: list[int]) -> list[int]:
    option = f"{request.prefix}columns"
    if len(chosen) != 2:
        has = listing([*map(table.column, chosen)])
        found = f"it has only column {has}" if len(chosen) == 1 else f"there are columns {has}"
        raise request.error(f"give the latitude and the longitude with {option}: two columns are needed, but {found}")
    names = [table.names[position] if table.names else "" for position in chosen]
    axes = [found and found[0] for found in map(axis_of, names)]
    if axes[0] == 1 != axes[1] or axes[1] == 0 != axes[0]:
        return chosen[::-1]
    if (
        not request.columns
        and axes == [None, None]
        and not (request.like and request.like.columns == names)
        and not _same_layout(table, request)
    ):
        if sorted(map(fold, names)) == ["x", "y"]:
            chosen = chosen if fold(names[0]) == "y" else chosen[::-1]
        latitude, longitude = map(table.column, chosen)
        request.note(f"column {latitude} is taken for the latitude and {longitude} for the longitude: see {option}")
    return chosen
