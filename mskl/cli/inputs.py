"""The options that say what the data and the queries are, and the functions that load them."""

import argparse
import csv
import functools
import re
from dataclasses import dataclass, field
from typing import Any

from ..metrics import METRICS, traits_of
from .messages import note
from .metrics import as_graph, metric_name, parse_params
from .tables.geometry import DEGREES
from .tables.names import are_degrees
from .tables.reading import LINE, read_points, read_source
from .tables.sources import Source, open_source
from .tables.table import Column, Dataset, Kind, Request

DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
FORMATS = "a CSV, text, JSON, GeoJSON, .npy, Parquet, .xlsx or PLY file, perhaps compressed; - is standard input"
FILE_OPTIONS = ("columns", "id", "delimiter", "decimal", "encoding", "header", "skip", "sheet")


@dataclass
class Data(Dataset):
    """``MetricSkipList(data.items, data.metric, metric_params=data.metric_params)`` indexes it."""

    metric: str = "euclidean"
    metric_params: dict[str, Any] = field(default_factory=dict)


def add_data_options(parser: argparse.ArgumentParser, *, required: bool = True, name: str = "data") -> None:
    """Add DATA, the metric, how to read the file, and --quiet. Unless `required`, ``args.data`` may be None."""
    parser.add_argument(name, metavar="DATA", type=file_name, nargs=None if required else "?", help=FORMATS)
    add_reading_options(parser, "reading DATA (detected from the file unless given)")


def add_reading_options(parser: argparse.ArgumentParser, title: str, description: str | None = None) -> None:
    parser.set_defaults(is_join=False, keep_columns=False, datasets={})
    parser.add_argument("-q", "--quiet", action="store_true", help="no notes and no progress bar")
    group = parser.add_argument_group("the metric")
    group.add_argument("--metric", metavar="NAME", help=f"{', '.join(sorted(METRICS))} (default: euclidean)")
    group.add_argument(
        "--param",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter of the metric: a number, a list such as 1,2,3, or @FILE for a matrix or a graph's edges",
    )
    group = parser.add_argument_group(title, description)
    add_file_options(group, "--")
    group.add_argument(
        "--skip-bad-rows",
        action="store_true",
        help="leave out rows with a missing or unreadable value, and list their lines; other rows keep their numbers",
    )


def add_query_options(parser: argparse.ArgumentParser, what: str) -> None:
    group = parser.add_argument_group(
        "the queries", "Each option for reading DATA has a --query- form, such as --query-columns."
    )
    group.add_argument("--queries", metavar="FILE", type=file_name, help=what)
    add_file_options(group, "--query-")


def add_file_options(group: Any, prefix: str) -> None:
    def add(name: str, text: str, **options: Any) -> None:
        group.add_argument(prefix + name, help=text if prefix == "--" else argparse.SUPPRESS, **options)

    header = {"dest": _destination(prefix, "header"), "action": "store_const"}
    add("columns", "the points' columns: names, numbers from 1, or ranges such as 2-9", metavar="A,B", type=_names)
    add(
        "id",
        "the column that names the rows; 'line' names each line of a list by itself (default: row numbers from 0)",
        metavar="COLUMN",
    )
    add("delimiter", "what separates the cells: one character, or tab or space", metavar="CHAR", type=_delimiter)
    add("decimal", "the decimal mark: '.' or ','", metavar="MARK", choices=[".", ","])
    add("encoding", "the text encoding, such as utf-8, cp1251 or cp932", metavar="NAME")
    add("header", "the first row names the columns", const=True, **header)
    add("no-header", "the first row is data", const=False, **header)
    add("skip", "skip the first N lines", metavar="N", type=functools.partial(whole_number, least=0))
    add("sheet", "the sheet of an Excel workbook", metavar="NAME")


def _destination(prefix: str, name: str) -> str:
    return (prefix[2:] + name).replace("-", "_")


def _names(text: str) -> list[str]:
    names = next(csv.reader([re.sub(r"[\r\n]", " ", text)], skipinitialspace=True))
    if not names or not all(map(str.strip, names)):
        raise argparse.ArgumentTypeError(f"{text!r} has an empty name")
    return names


def _delimiter(text: str) -> str:
    delimiter = DELIMITER_NAMES.get(text.lower(), text)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise argparse.ArgumentTypeError(f"give one character, or tab or space, not {text!r}")
    return delimiter


def file_name(text: str) -> str:
    if not text:
        raise argparse.ArgumentTypeError("the name is empty")
    return text


def whole_number(text: str, least: int = 1) -> int:
    if not text.strip().isdecimal() or int(text) < least:
        raise argparse.ArgumentTypeError(f"give a whole number from {least} up, not {text!r}")
    return int(text)


def distance(text: str) -> float:
    try:
        if float(text) >= 0:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a number from 0 up, with a decimal point and no unit, not {text!r}")


def file_options(args: argparse.Namespace, prefix: str = "--") -> dict[str, Any]:
    """Those that were given."""
    values = {name: getattr(args, _destination(prefix, name), None) for name in FILE_OPTIONS}
    return {name: value for name, value in values.items() if value is not None}


def data_request(args: argparse.Namespace) -> Request:
    """In a join the data is RIGHT, and the plain options go for both files."""
    if args.is_join:
        return _request(args, args.data, "--right-", file_options(args))
    return _request(args, args.data, "--", {})


def _request(args: argparse.Namespace, path: str, prefix: str, inherited: dict[str, Any]) -> Request:
    own = file_options(args, prefix)
    return Request(
        path,
        skip_bad_rows=args.skip_bad_rows,
        keep=args.keep_columns,
        n_jobs=getattr(args, "jobs", -1),
        shared=inherited.keys() - own if args.is_join else (),
        prefix=prefix,
        on_note=functools.partial(note, args),
        **inherited | own,
    )


def load_data(args: argparse.Namespace) -> Data:
    """Read DATA as the options say."""
    request = data_request(args)
    with open_source(request) as source:
        return read_data(args, source, request)


def read_data(args: argparse.Namespace, source: Source, request: Request) -> Data:
    metric = metric_name(args.metric)
    traits = traits_of(metric)
    params = parse_params(args.param, request.on_note)
    request.kind = "edges" if traits.is_on_graph and "graph" not in params else _kind(metric, params)
    if request.kind == "edges" and request.id:
        raise ValueError("the nodes of a graph name themselves: leave out --id, and choose columns with --columns")
    dataset = read_source(source, request)
    if not len(dataset.items):
        raise request.error("it has no rows of data")
    args.datasets = {"data": (request.source, dataset)}
    if request.kind == "edges":
        graph = as_graph(dataset.items)
        nodes = list(graph)
        dataset, params = Dataset(nodes, nodes, id_column=LINE, kept=[Column("node", nodes)]), params | {"graph": graph}
    if args.metric is None and are_degrees(dataset.columns):
        note(args, "the metric is euclidean, but the columns look like degrees: --metric great_circle gives kilometres")
    return Data(**vars(dataset), metric=metric, metric_params=params)


def _kind(metric: str, params: dict[str, Any]) -> Kind:
    return "symbols" if params.get("packed") else traits_of(metric).in_files


def load_queries(args: argparse.Namespace, data: Data, inherited: dict[str, Any]) -> Dataset:
    """Read the file of queries, by the data's column names where it has them."""
    request = _request(args, args.queries, "--left-" if args.is_join else "--query-", inherited)
    request.kind, request.like = _kind(data.metric, data.metric_params), data
    queries = read_points(request)
    args.datasets = args.datasets | dict.fromkeys(("queries", "b"), (request.source, queries))  # the library's names
    own, other = (each.crs or (DEGREES.name if are_degrees(each.columns) else None) for each in (queries, data))
    if own and other and own != other:
        raise request.error(f"its coordinates are in {own}, but those of {args.data} are in {other}: convert one")
    found, needed = _width(queries), _width(data)
    if found and needed and found != needed:
        raise request.error(
            f"its points have {found} columns, but the data's have {needed}: choose them with {request.prefix}columns"
        )
    if data.ids is not None and queries.ids is None and not request.keep:
        request.note("queries are numbered from 0: --query-id gives the column that names them")
    return queries


def _width(dataset: Dataset) -> int:
    """The numbers or cells in a point, or 0 if that is unknown. One column of lists may hold any number."""
    columns = len(dataset.positions or dataset.columns or ())
    if columns and getattr(dataset.items, "ndim", 1) == 2 and len(dataset.items):
        return dataset.items.shape[1]
    return columns if columns > 1 else 0
