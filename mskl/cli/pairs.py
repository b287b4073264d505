"""What knn, radius and closest-pair share: their options, and the table query,neighbor,distance."""

import argparse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .indexing import add_index_options, add_output_option
from .inputs import add_data_options, add_query_options
from .tables.results import Column, write_results
from .tables.table import Dataset

Pairs = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]
NEIGHBORS_FOR = "the points to find neighbors for (default: each row of DATA, itself left out)"


def add_search_options(parser: argparse.ArgumentParser, queries_help: str = NEIGHBORS_FOR) -> None:
    add_output_option(parser)
    add_data_options(parser)
    add_query_options(parser, queries_help)
    add_index_options(parser)


def own_pairs(graph: Any) -> Pairs:
    """The edges of a CSR matrix of distances, by query, then distance, then neighbor."""
    queries = np.repeat(np.arange(graph.shape[0]), np.diff(graph.indptr))
    rows, distances = graph.indices, graph.data
    nearer = (distances[1:] < distances[:-1]) | ((distances[1:] == distances[:-1]) & (rows[1:] < rows[:-1]))
    if (nearer & (queries[1:] == queries[:-1])).any():
        order = np.lexsort((rows, distances, queries))
        rows, distances = rows[order], distances[order]
    return queries, rows, distances


def write_pairs(args: argparse.Namespace, data: Dataset, queries: Dataset | None, pairs: Pairs) -> None:
    columns = [Column("query", (queries or data).ids), Column("neighbor", data.ids), Column("distance")]
    write_results(args.output, columns, [pairs])
