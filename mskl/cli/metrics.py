"""What the command line has to know of the metrics: what their items are in a file, and how to type a parameter."""

import json
from collections.abc import Callable
from typing import Any

from ..io.reading import read_points
from ..io.tables import Kind, Request
from ..metrics import ALIASES, METRICS

KINDS: dict[str, Kind] = {
    "great_circle": "places",
    "haversine": "places",
    "levenshtein": "strings",
    "graph": "strings",
    "jaccard": "sets",
    "hamming": "symbols",
}


def metric_name(typed: str | None) -> str:
    name = (typed or "euclidean").strip().lower().replace("-", "_")
    name = ALIASES.get(name, name)
    if name not in METRICS:
        raise ValueError(f"unknown metric {typed!r}: use one of {', '.join(sorted(METRICS))}")
    return name


def kind_of(metric: str) -> Kind:
    return KINDS.get(metric, "numbers")


def parse_params(metric: str, pairs: list[str], on_note: Callable[[str], None]) -> dict[str, Any]:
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
    matrix = read_points(Request(path, on_note=on_note)).items
    return matrix.ravel() if 1 in matrix.shape and name != "VI" else matrix


def adapt(items: Any, metric: str, params: dict[str, Any], request: Request) -> Any:
    return items
