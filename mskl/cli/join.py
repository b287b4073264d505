"""``mskl join``: each row of one table beside the nearest rows of another."""

import argparse
from typing import Any

import numpy as np

from .indexing import add_index_options, add_output_option, open_index
from .inputs import FORMATS, add_file_options, add_reading_options, file_name
from .kept_columns import columns_of, told_apart
from .messages import note
from .pairs import add_nearest_options, nearest_pairs
from .tables.results import Column, write_results

EXAMPLES = """\
examples:
  mskl join customers.csv shops.csv --metric great_circle --max-distance 25 -o nearest.xlsx
  mskl join stops.geojson schools.parquet --metric great_circle -k 3 --skip-bad-rows
  mskl join orders.csv towns.csv --metric levenshtein --left-columns city --right-columns name --max-distance 2
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "join",
        help="add the nearest row of one table to each row of another",
        description="Write each row of LEFT, then the nearest row of RIGHT, then their distance.\n"
        "A row with no match stays, with blanks. Ties go to the earlier row.\n"
        "RIGHT may be a saved index.",
        epilog=EXAMPLES,
    )
    parser.add_argument("queries", metavar="LEFT", type=file_name, help=f"the rows to find matches for: {FORMATS}")
    parser.add_argument("data", metavar="RIGHT", type=file_name, help="the rows to match them with")
    add_nearest_options(parser, "how many matches each row gets, at most")
    add_output_option(parser)
    add_reading_options(
        parser,
        "reading both files (detected from each file unless given)",
        "All but the last have forms for one file, such as --left-columns and --right-sheet.",
    )
    add_file_options(parser, "--left-")
    add_file_options(parser, "--right-")
    add_index_options(parser)
    parser.set_defaults(is_join=True, keep_columns=True)


def run(args: argparse.Namespace) -> None:
    index, right, left = open_index(args)
    assert left is not None and left.kept is not None
    asked, found, distances = nearest_pairs(index, left.items, min(args.k, len(index)), args.max_distance)
    reached = distances < np.inf  # parts of a graph may be apart
    lefts, rights, distances = left.row_numbers(asked[reached]), right.row_numbers(found[reached]), distances[reached]

    size = len(left.items) + len(left.skipped or ())
    unmatched = np.flatnonzero(np.bincount(lefts, minlength=size) == 0)
    places = np.searchsorted(lefts, unmatched)
    lefts, rights = np.insert(lefts, places, unmatched), np.insert(rights, places, -1)
    distances = np.insert(distances, places, np.nan)
    if len(unmatched):
        note(args, f"{len(unmatched):,} of {size:,} rows have no match")

    sides = {"_left": left.kept, "_right": columns_of(right, len(index))}
    columns = [*told_apart(sides, ["distance"]), Column("distance")]
    write_results(args.output, columns, [[*[lefts] * len(sides["_left"]), *[rights] * len(sides["_right"]), distances]])
