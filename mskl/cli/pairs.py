"""What the searching commands share: their options, and pairs of a query and a row with their distance."""

import argparse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..index import MetricSkipList
from .indexing import add_index_options, add_output_option
from .inputs import add_data_options, add_query_options, distance, whole_number
from .tables.results import Column, write_results
from .tables.table import Dataset

Pairs = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]
NEIGHBORS_FOR = "the points to find neighbors for (default: each row of DATA, itself left out)"


def add_search_options(parser: argparse.ArgumentParser, queries_help: str = NEIGHBORS_FOR) -> None:
    add_output_option(parser)
    add_data_options(parser)
    add_query_options(parser, queries_help)
    add_index_options(parser)


def add_nearest_options(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("-k", type=whole_number, default=1, help=f"{what} (default: 1)")
    parser.add_argument(
        "--max-distance", type=distance, metavar="R", help="leave out rows farther than this; km for great_circle"
    )


def own_pairs(graph: Any) -> Pairs:
    """The edges of a CSR matrix of distances, by query, then distance, then neighbor."""
    queries = np.repeat(np.arange(graph.shape[0]), np.diff(graph.indptr))
    rows, distances = graph.indices, graph.data
    nearer = (distances[1:] < distances[:-1]) | ((distances[1:] == distances[:-1]) & (rows[1:] < rows[:-1]))
    if (nearer & (queries[1:] == queries[:-1])).any():
        order = np.lexsort((rows, distances, queries))
        rows, distances = rows[order], distances[order]
    return queries, rows, distances


def nearest_pairs(index: MetricSkipList, queries: Any, k: int, max_distance: float | None) -> Pairs:
    """Each query's `k` nearest rows, but for those beyond `max_distance`."""
    distances, rows = index.query(queries, k, max_distance=max_distance)
    found = rows >= 0
    return np.nonzero(found)[0], rows[found], distances[found]


def within(pairs: Pairs, max_distance: float | None) -> Pairs:
    kept = slice(None) if max_distance is None else pairs[2] <= max_distance
    return pairs[0][kept], pairs[1][kept], pairs[2][kept]


def named_rows(name: str, dataset: Dataset, items: NDArray[Any]) -> tuple[Column, NDArray[Any]]:
    """A column of results that gives these items by their ids, or else by their rows in the file."""
    if dataset.ids is None and dataset.skipped:
        items = dataset.row_numbers(items)
    return Column(name, dataset.ids), items


def write_pairs(args: argparse.Namespace, data: Dataset, queries: Dataset | None, pairs: Pairs) -> None:
    query, asked = named_rows("query", queries or data, pairs[0])
    neighbor, found = named_rows("neighbor", data, pairs[1])
    write_results(args.output, [query, neighbor, Column("distance")], [(asked, found, pairs[2])])
