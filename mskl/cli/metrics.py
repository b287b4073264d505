"""What the command line has to know of the metrics: how to type a name and a parameter."""

import json
from collections.abc import Callable
from typing import Any

from .._runtime.extras import require
from ..metrics import METRICS, resolve
from .tables.reading import read_points
from .tables.table import Request


def metric_name(typed: str | None) -> str:
    name = (typed or "euclidean").strip().lower().replace("-", "_")
    return resolve(name).name if name not in METRICS else name


def parse_params(pairs: list[str], on_note: Callable[[str], None]) -> dict[str, Any]:
    params = {}
    for pair in pairs:
        name, equals, text = map(str.strip, pair.partition("="))
        if not (name and equals and text):
            raise ValueError(f"--param takes NAME=VALUE, such as p=3, not {pair!r}")
        params[name] = _from_file(name, text[1:], on_note) if text.startswith("@") else _value(text)
    return params


def _value(text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if "," in text and not text.startswith("["):
        return [_value(part.strip()) for part in text.split(",")]
    for convert in (json.loads, float):
        try:
            return convert(text)
        except ValueError:
            continue
    return text


def _from_file(name: str, path: str, on_note: Callable[[str], None]) -> Any:
    items = read_points(Request(path, "edges" if name == "graph" else "numbers", on_note=on_note)).items
    if name == "graph":
        return as_graph(items)
    return items.ravel() if 1 in items.shape else items


def as_graph(edges: list[tuple[str, str, float]]) -> Any:
    """Undirected, with the nodes in the order in which they first appear. An edge may be listed more than once."""
    graph = require("networkx", "instrument").MultiGraph()
    graph.add_weighted_edges_from(edges)
    return graph
