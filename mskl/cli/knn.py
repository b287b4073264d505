"""``mskl knn``: the k nearest rows."""

import argparse
from typing import Any

import mskl

from .indexing import open_index
from .pairs import add_nearest_options, add_search_options, nearest_pairs, own_pairs, within, write_pairs

EXAMPLES = """\
examples:
  mskl knn points.csv -k 5                       each row's 5 nearest other rows
  mskl knn cities.csv --queries stops.csv -k 3 --metric great_circle --columns lat,lon --id name
  mskl knn cities.mskl --queries stops.csv -k 3 --max-distance 25 -o nearest.xlsx
  echo recieve | mskl knn words.txt --queries - -k 3 --metric levenshtein
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "knn",
        help="the k nearest neighbors",
        description="Write query,neighbor,distance for the k nearest rows of DATA, nearest first.\n"
        "Ties go to the earlier row. DATA may be a saved index.",
        epilog=EXAMPLES,
    )
    add_nearest_options(parser, "neighbors for each query")
    add_search_options(parser)


def run(args: argparse.Namespace) -> None:
    index, data, queries = open_index(args)
    # With a limit on the distance, k is only the most that a query gets.
    k = args.k if args.max_distance is None else max(1, min(args.k, len(index) - (queries is None)))
    if queries is None:
        pairs = within(own_pairs(mskl.knn_graph(index, k)), args.max_distance)
    else:
        pairs = nearest_pairs(index, queries.items, k, args.max_distance)
    write_pairs(args, data, queries, pairs)
