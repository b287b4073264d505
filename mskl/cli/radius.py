"""``mskl radius``: all rows within a distance."""

import argparse
from typing import Any

import numpy as np

import mskl

from ..index import engine_of
from .indexing import open_index
from .inputs import distance
from .pairs import add_search_options, named_rows, own_pairs, write_pairs
from .tables.results import Column, write_results

EXAMPLES = """\
examples:
  mskl radius points.csv -r 0.5                  each row's other rows within 0.5
  mskl radius cities.csv --queries stops.csv -r 25 --metric great_circle --id name
  mskl radius cities.mskl -r 100 --count
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "radius",
        help="all neighbors within a distance",
        description="Write query,neighbor,distance for the rows of DATA within R, those at exactly R included,\n"
        "nearest first. A query with no such row gets no line. DATA may be a saved index.",
        epilog=EXAMPLES,
    )
    parser.add_argument(
        "-r", "--radius", type=distance, required=True, metavar="R", help="the distance; km for great_circle"
    )
    parser.add_argument("--count", action="store_true", help="write only how many neighbors each query has")
    add_search_options(parser)


def run(args: argparse.Namespace) -> None:
    index, data, queries = open_index(args)
    if args.count:
        if queries is None:
            engine = engine_of(index)
            counts = engine.count_own(args.radius, engine.threads(index.n_jobs), index.progress) - 1  # not itself
        else:
            counts = index.query_radius(queries.items, args.radius, count_only=True)
        query, asked = named_rows("query", queries or data, np.arange(len(counts)))
        write_results(args.output, [query, Column("count")], [(asked, counts)])
    elif queries is None:
        write_pairs(args, data, None, own_pairs(mskl.radius_graph(index, args.radius)))
    else:
        rows, distances = index.query_radius(queries.items, args.radius, return_distance=True, sort_results=True)
        asked = np.repeat(np.arange(len(rows)), np.fromiter(map(len, rows), np.int64))
        pairs = asked, np.concatenate([asked[:0], *rows]), np.concatenate([np.empty(0), *distances])
        write_pairs(args, data, queries, pairs)
