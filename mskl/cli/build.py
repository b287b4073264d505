"""``mskl build``: index a file once, for many later commands."""

import argparse
import os
from typing import Any

from .._persist.saved import save_engine
from .._runtime.memory import format_bytes
from ..index import engine_of
from .indexing import add_index_options, names_of, open_index
from .inputs import add_data_options, file_name
from .messages import say
from .tables.results import RESULT_FORMATS, STANDARD_OUTPUT

EXAMPLES = """\
examples:
  mskl build cities.csv --metric great_circle --id name -o cities.mskl
  mskl knn cities.mskl --queries stops.csv -k 3
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "build",
        help="build an index and save it",
        description="Save an index of DATA, with its metric, ids and column names. Other commands take it as DATA.",
        epilog=EXAMPLES,
    )
    parser.add_argument("-o", "--output", metavar="INDEX", type=file_name, required=True, help="the file to write")
    add_data_options(parser)
    add_index_options(parser)


def run(args: argparse.Namespace) -> None:
    if args.output in STANDARD_OUTPUT:
        raise ValueError("an index is not text: give -o the name of a file")
    if args.output.lower().endswith(RESULT_FORMATS):
        raise ValueError(f"cannot write {args.output}: an index is no table, so give it a name that ends in .mskl")
    index, data, _ = open_index(args)
    save_engine(engine_of(index), args.output, names_of(data))
    if not args.quiet:
        how = "a scan" if index.algorithm == "scan" else f"a skip list with alpha = {index.alpha}"
        size = format_bytes(os.path.getsize(args.output))
        say(f"saved {len(index):,} rows to {args.output} ({index.metric}, {how}, {size})")
