"""``mskl closest-pair``: the two nearest rows of one file, or one row from each of two."""

import argparse
from typing import Any

import numpy as np

import mskl

from .indexing import open_index
from .inputs import file_name
from .pairs import add_search_options, write_pairs

EXAMPLES = """\
examples:
  mskl closest-pair cities.csv --metric great_circle --id name
  mskl closest-pair cities.mskl --queries volcanoes.csv
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "closest-pair",
        help="the two nearest points, in one file or between two",
        description="Write query,neighbor,distance for the closest pair. DATA may be a saved index.",
        epilog=EXAMPLES,
    )
    add_search_options(parser, "take one point from this file and one from DATA (default: two rows of DATA)")
    parser.add_argument("other", metavar="FILE", nargs="?", type=file_name, help="the same as --queries FILE")


def run(args: argparse.Namespace) -> None:
    if args.other and args.queries:
        raise ValueError("give the second file once: either after DATA or with --queries")
    args.queries = args.other or args.queries
    index, data, queries = open_index(args)
    if queries is None:
        query, row, distance = mskl.closest_pair(index)
    else:
        row, query, distance = mskl.closest_pair(index, queries.items)
    write_pairs(args, data, queries, (np.array([query]), np.array([row]), np.array([distance])))
