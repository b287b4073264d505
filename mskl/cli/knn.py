"""``mskl knn``: the k nearest rows."""

import argparse
from typing import Any

import numpy as np

import mskl

from .indexing import open_index
from .inputs import whole_number
from .pairs import add_search_options, own_pairs, write_pairs

EXAMPLES = """\
examples:
  mskl knn points.csv -k 5                       each row's 5 nearest other rows
  mskl knn cities.csv --queries stops.csv -k 3 --metric great_circle --columns lat,lon --id name
  mskl knn cities.mskl --queries stops.csv -o nearest.xlsx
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
    parser.add_argument("-k", type=whole_number, default=1, help="neighbors for each query (default: 1)")
    add_search_options(parser)


def run(args: argparse.Namespace) -> None:
    index, data, queries = open_index(args)
    if queries is None:
        pairs = own_pairs(mskl.knn_graph(index, args.k))
    else:
        distances, rows = index.query(queries.items, args.k)
        pairs = np.repeat(np.arange(len(rows)), args.k), rows.ravel(), distances.ravel()
    write_pairs(args, data, queries, pairs)
