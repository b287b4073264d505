"""From DATA to an index: built from a file of points, or loaded with the names that were saved beside it."""

import argparse
import os
import re
from dataclasses import replace
from typing import Any

import numpy as np

from .._persist.saved import read_engine
from ..index import MetricSkipList, engine_of, index_on
from .inputs import Data, data_request, file_name, file_options, load_queries, read_data, whole_number
from .messages import note, shows_progress
from .metrics import metric_name
from .tables.results import check_format
from .tables.sources import open_source
from .tables.table import Dataset, Request, fold

# The fields of `Data` that a saved index keeps: the type of each, and whether it is a list of them.
NAMES = {
    "ids": (str, True),
    "columns": (str, True),
    "id_column": (str, False),
    "positions": (int, True),
    "id_position": (int, False),
    "width": (int, False),
    "skipped": (int, True),
    "crs": (str, False),
}


def add_index_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the index (these change the speed, never the answers)")
    group.add_argument(
        "--algorithm",
        choices=["auto", "skip_list", "scan"],
        help="a scan compares every query with every row; auto, the default, chooses from a sample",
    )
    group.add_argument(
        "--alpha",
        type=whole_number,
        metavar="N",
        help="how many near points each list of the skip list holds (default: from the data)",
    )
    group.add_argument(
        "--leaf-size",
        type=whole_number,
        metavar="N",
        help="about how many points share one entry of the skip list (default: from the data)",
    )
    group.add_argument(
        "--seed",
        type=lambda text: whole_number(text, 0),
        metavar="N",
        help="seeds the random order of the points (default: 0)",
    )
    group.add_argument("-j", "--jobs", type=_jobs, default=-1, metavar="N", help="threads (default: all cores)")


def _jobs(text: str) -> int:
    if not re.fullmatch(r"-?[1-9]\d*", text.strip()):
        raise argparse.ArgumentTypeError(f"give a number of threads, or -1 for all cores, not {text!r}")
    return int(text)


def add_output_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        type=file_name,
        help="write a .csv, .tsv, .gz, .xlsx or .parquet file (default: CSV on standard output)",
    )


def check_outputs(args: argparse.Namespace) -> None:
    """Before any work: the files to write have a place to go, and none of them is being read."""
    if args.command != "build":
        check_format(args.output)
    inputs = [args.data, getattr(args, "queries", None), *(pair.partition("=@")[2] for pair in args.param)]
    if inputs.count("-") > 1:
        raise ValueError("only one file can be standard input")
    for path in filter(None, (args.output, getattr(args, "plot", None))):
        if os.path.isdir(path):
            raise ValueError(f"{path} is a folder: give the name of a file")
        if not os.path.isdir(folder := os.path.dirname(path) or "."):
            raise ValueError(f"cannot write {path}: there is no folder {folder}")
        if os.path.isfile(path) and any(os.path.samefile(path, o) for o in inputs if o and os.path.exists(o)):
            raise ValueError(f"{path} is also an input, and would be lost: write to another file")


def open_index(args: argparse.Namespace) -> tuple[MetricSkipList, Data, Dataset | None]:
    """The index, its data (without items if it was saved) and the queries. All files are read before the build."""
    check_outputs(args)
    has_queries = getattr(args, "queries", None) is not None
    if not has_queries and (stray := file_options(args, "--query-")):
        raise ValueError(f"--query-{next(iter(stray))} needs --queries")
    request = data_request(args)
    with open_source(request) as source:
        if source.format == "index":
            engine, metadata = read_engine(source.stream, request.source, mmap=source.on_disk)
            if engine.given > engine.rows.size:  # the commands count the rows that are left, and show their numbers
                numbers = engine.numbered(np.arange(engine.rows.size)).tolist()
                engine, metadata = replace(engine, numbers=None, given=0), {"ids": list(map(str, numbers))}
            index = index_on(engine, args.jobs, shows_progress(args))
            data = _saved_data(index, metadata, request)
            inherited = _options_for_queries(args, data, has_queries)
            return index, data, load_queries(args, data, inherited) if has_queries else None
        data = read_data(args, source, request)
    queries = load_queries(args, data, file_options(args) if args.is_join else {}) if has_queries else None
    index = MetricSkipList(
        data.items,
        data.metric,
        metric_params=data.metric_params,
        alpha=args.alpha,
        leaf_size=args.leaf_size,
        seed=args.seed or 0,
        algorithm=args.algorithm or "auto",
        n_jobs=args.jobs,
        progress=shows_progress(args),
    )
    if index.algorithm == "scan" and args.algorithm != "scan":
        note(args, f"using the scan, not the skip list: {index.reason}")
    return index, data, queries


def names_of(data: Data) -> dict[str, Any]:
    """What `mskl build` saves beside the index."""
    return {name: getattr(data, name) for name in NAMES} | {"ids": None if data.ids is None else list(data.ids)}


def _saved_data(index: MetricSkipList, metadata: dict[str, Any], request: Request) -> Data:
    data = Data(None, metric=index.metric, **{name: metadata[name] for name in NAMES if name in metadata})
    data.metric_params = {"packed": True} if getattr(engine_of(index).metric, "packed", False) else {}
    for name, (kind, is_list) in NAMES.items():
        value = getattr(data, name)
        members = value if is_list and isinstance(value, list) else [value]
        if value is not None and not (is_list == isinstance(value, list) and set(map(type, members)) <= {kind}):
            raise request.error(f"it is corrupted: {name} has the wrong type")
    positions = [*(data.positions or []), *([] if data.id_position is None else [data.id_position])]
    if (data.ids is not None and len(data.ids) != len(index)) or any(not 0 <= p < (data.width or 0) for p in positions):
        raise request.error("it is corrupted: its ids or columns do not fit the index")
    skipped = data.skipped or []
    if skipped != sorted(set(skipped)) or any(not 0 <= row < len(index) + len(skipped) for row in skipped):
        raise request.error("it is corrupted: its skipped rows do not fit the index")
    return data


def _options_for_queries(args: argparse.Namespace, data: Data, has_queries: bool) -> dict[str, Any]:
    """A saved index needs no reading, so options for reading that say something new can only mean the queries."""
    if args.metric and metric_name(args.metric) != data.metric:
        raise ValueError(f"{args.data} was built with the metric {data.metric}: build it again for {args.metric}")
    for name in ("param", "algorithm", "alpha", "leaf_size", "seed"):
        if getattr(args, name) not in (None, []):
            raise ValueError(
                f"--{name.replace('_', '-')} was settled when {args.data} was built: leave it out, or build again"
            )
    if stray := file_options(args, "--right-"):
        raise ValueError(f"--right-{next(iter(stray))} was settled when {args.data} was built: leave it out")
    options = file_options(args)
    if fold(options.get("id", "")) == fold(data.id_column or ""):
        options.pop("id", None)
    if sorted(map(fold, options.get("columns", []))) == sorted(map(fold, data.columns or [])):
        options.pop("columns", None)
    if options and not has_queries:
        raise ValueError(
            f"--{next(iter(options))} was settled when {args.data} was built: leave it out, or build again"
        )
    return options
