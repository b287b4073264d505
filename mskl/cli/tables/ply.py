"""The vertices of a PLY file, as text or binary, through trimesh. They count from 0.

trimesh is handed the file only up to the last vertex, since it refuses some kinds of faces, and none are needed.
"""

import io
import itertools
import re
import warnings
from typing import Any, NamedTuple

import numpy as np

from ..._runtime.extras import require
from .decoding import LINE, Text
from .limits import check_width
from .sources import damage_reported
from .table import Request, Table, fold, shorten
from .typed import typed_table

DAMAGED = "it is not a whole PLY file"
END_OF_HEADER = re.compile(rb"[\r\n][ \t]*end_header[ \t]*(?=[\r\n]|\Z)", re.IGNORECASE)
LONGEST_HEADER = 1 << 24
FORMS = ("ascii", "binary_little_endian", "binary_big_endian")
BYTES = {"char": 1, "short": 2, "int": 4, "float": 4, "double": 8}


class Element(NamedTuple):
    name: str
    size: int
    properties: list[tuple[str, str]]  # the type and the name of each


def read_ply(content: bytes, request: Request) -> Table:
    ply = require("trimesh.exchange.ply", "ply")
    if content.lstrip()[:3].lower() != b"ply" or not END_OF_HEADER.search(content, 0, LONGEST_HEADER):
        content = Text(content, request).open().read().encode()  # as an editor may have saved it
    if not (end := END_OF_HEADER.search(content, 0, LONGEST_HEADER)):
        raise request.error(f"{DAMAGED} (its header has no end in the first {LONGEST_HEADER >> 20} MiB)")
    with damage_reported(request, DAMAGED):
        form, before, vertices = _header(content[: end.start()].decode("utf-8", "replace"))
    check_width(len(vertices.properties), request)
    names = [name for _, name in vertices.properties]
    axes = [list(map(fold, names)).index(axis) for axis in "xyz" if axis in map(fold, names)]
    if len(axes) < 2:
        raise request.error("its vertices have no x and y")
    kinds = [kind for kind, _ in vertices.properties]
    if form == "ascii":
        body = _lines(content, end.end(), before, vertices, request)
        kinds = ["double" if re.match("float|double", kind) else "int64" for kind in kinds]  # no digit is lost
    else:
        body = _records(content, end.end(), before, vertices, request)
    declared = "".join(f"property {kind} {number}\n" for number, kind in enumerate(kinds))
    header = f"ply\nformat {form} 1.0\nelement row {vertices.size}\n{declared}end_header\n"
    with damage_reported(request, DAMAGED), np.errstate(invalid="raise"), warnings.catch_warnings():
        warnings.filterwarnings("error", "string or file could not be read")  # or older NumPy reads 5.2x as 5.2
        read = ply.load_ply(io.BytesIO(header.encode() + body), skip_materials=True)["metadata"]["_ply_raw"]["row"]
        columns: list[Any] = [
            read["data"][str(n)].reshape(vertices.size) if vertices.size else [] for n in range(len(names))
        ]
    table = typed_table(names, columns, np.arange(vertices.size), "row")
    table.usual = axes
    return table


def _header(text: str) -> tuple[str, list[Element], Element]:
    """The form, the elements before the vertices, and the vertices."""
    form, elements = "", []
    for keyword, *words in filter(None, map(str.split, re.split(r"[\r\n]", text))):
        if keyword.lower() == "format":
            form = words[0].lower()
        elif keyword.lower() == "element":
            elements.append(Element(words[0].lower(), int(words[1]), []))
        elif keyword.lower() == "property":
            elements[-1].properties.append((words[0].lower(), words[-1]))
    if form not in FORMS:
        raise ValueError(f"its format is none of {', '.join(FORMS)}")
    names = [element.name for element in elements]
    if "vertex" not in names or any(element.size < 0 for element in elements):
        raise ValueError("it declares no vertices")
    *before, vertices = elements[: names.index("vertex") + 1]
    if any(kind == "list" for each in ([] if form == "ascii" else before) + [vertices] for kind, _ in each.properties):
        raise ValueError("lists within or before the vertices are not read")
    return form, before, vertices


def _lines(content: bytes, start: int, before: list[Element], vertices: Element, request: Request) -> bytes:
    first = min(sum(element.size for element in before), len(content))
    filled = (match[0].split() for match in LINE.finditer(content, start) if not match[0].isspace())
    lines = []
    for row, words in enumerate(itertools.islice(filled, first, first + min(vertices.size, len(content)))):
        lines.append(b" ".join(words))
        if len(words) != len(vertices.properties) or b"," in lines[-1]:
            shown = shorten(lines[-1].decode(errors="replace"))
            raise request.error(
                f"{shown!r} is not {len(vertices.properties)} numbers, as the header says", f"row {row}"
            )
    if len(lines) < vertices.size:
        raise request.error(f"{DAMAGED} (it has {len(lines):,} of its {vertices.size:,} vertices)")
    return b"\n".join(lines)


def _records(content: bytes, start: int, before: list[Element], vertices: Element, request: Request) -> bytes:
    def size(element: Element) -> int:
        kinds = (kind.removeprefix("u") for kind, _ in element.properties)
        return element.size * sum(BYTES.get(kind) or int(kind.lstrip("intfloa")) // 8 for kind in kinds)

    with damage_reported(request, f"{DAMAGED}: a property has an unknown type"):
        # The first vertex may start with a line feed, so the header tells how its lines end.
        start += 1 + (content[start : start + 2] == b"\r\n" and b"\r\n" in content[:start]) + sum(map(size, before))
        end = start + size(vertices)
    if end > len(content):
        raise request.error(f"{DAMAGED} (it is too short for its {vertices.size:,} vertices)")
    return content[start:end]
