"""``mskl radius``: all rows within a distance."""

import argparse
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mskl

from .._core.queries import Count
from ..io.results import Column, write_results
from .indexing import open_index
from .inputs import distance
from .pairs import add_search_options, own_pairs, write_pairs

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
    parser.add_argument("-r", "--radius", type=distance, required=True, metavar="R", help="km for great_circle")
    parser.add_argument("--count", action="store_true", help="write only query,count")
    add_search_options(parser)


def run(args: argparse.Namespace) -> None:
    index, data, queries = open_index(args)
    if args.count:
        if queries is None:
            counts = own_counts(index, args.radius)
        else:
            counts = index.query_radius(queries.items, args.radius, count_only=True)
        columns = [Column("query", (queries or data).ids), Column("count")]
        write_results(args.output, columns, [(np.arange(len(counts)), counts)])
    elif queries is None:
        write_pairs(args, data, None, own_pairs(mskl.radius_graph(index, args.radius)))
    else:
        rows, distances = index.query_radius(queries.items, args.radius, return_distance=True, sort_results=True)
        asked = np.repeat(np.arange(len(rows)), np.fromiter(map(len, rows), np.int64))
        pairs = asked, np.concatenate([asked[:0], *rows]), np.concatenate([np.empty(0), *distances])
        write_pairs(args, data, queries, pairs)


def own_counts(index: mskl.MetricSkipList, radius: float) -> NDArray[np.int64]:
    """How many other rows lie within `radius` of each row, in memory that does not grow with them."""
    store = index._store
    batch = Count(index._searcher, store.points, store.rows, store.points.to_inner(np.full(len(store.points), radius)))
    batch.run(index._threads(None), index.progress)
    return batch.sizes[store.rows.ranks_of_rows()] - 1
