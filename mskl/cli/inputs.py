"""The options that say what the data is, shared by every command, and the function that loads it."""

import argparse
import json
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass
class Data:
    """``MetricSkipList(data.items, data.metric, metric_params=data.metric_params)`` indexes it."""

    items: Any
    metric: str
    metric_params: dict[str, Any]
    ids: list[str] | None = None
    columns: list[str] | None = None


def add_data_options(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    """Add DATA, --metric, --param, --columns, --id and --quiet. Unless `required`, ``args.data`` may be None."""
    parser.add_argument("data", metavar="DATA", nargs=None if required else "?", help="a file of points")
    parser.add_argument("--metric", help="the distance (default: euclidean)")
    parser.add_argument("--param", action="append", default=[], metavar="NAME=VALUE", help="a parameter of the metric")
    parser.add_argument("--columns", metavar="A,B", help="the columns that hold the points")
    parser.add_argument("--id", metavar="COLUMN", help="the column that names the rows")
    parser.add_argument("-q", "--quiet", action="store_true", help="no notes and no progress bar")


def load_data(args: argparse.Namespace) -> Data:
    """Read DATA as the options say."""
    params = {name: json.loads(value) for name, _, value in (pair.partition("=") for pair in args.param)}
    if args.data.endswith(".npy"):
        return Data(np.load(args.data), args.metric or "euclidean", params)
    table = np.genfromtxt(args.data, delimiter=",", names=True, dtype=None, encoding="utf-8", ndmin=1)
    columns = args.columns.split(",") if args.columns else [name for name in table.dtype.names or () if name != args.id]
    ids = [str(cell) for cell in table[args.id]] if args.id else None
    return Data(np.column_stack([table[name] for name in columns]), args.metric or "euclidean", params, ids, columns)
