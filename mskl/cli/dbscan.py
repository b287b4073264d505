"""``mskl dbscan``: clusters by density."""

import argparse
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mskl

from ..metrics import traits_of
from .drawing import check_picture, draw_clusters
from .indexing import add_index_options, add_output_option, open_index
from .inputs import add_data_options, distance, file_name, whole_number
from .kept_columns import add_keep_option, write_labels
from .messages import note

EXAMPLES = """\
examples:
  mskl dbscan points.csv --eps 0.3 --min-samples 10
  mskl dbscan cities.csv --metric great_circle --id name --eps 25 --plot clusters.png -o clusters.csv
  mskl dbscan cities.csv --metric great_circle --eps 25 --keep-columns -o cities.xlsx
  mskl dbscan words.txt --metric levenshtein --id line --eps 1 --min-samples 2
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "dbscan",
        help="clusters by density",
        description="Write row,cluster for each row of DATA. Clusters count from 0, and noise is -1.\n"
        "DATA may be a saved index.",
        epilog=EXAMPLES,
    )
    parser.add_argument("--eps", type=distance, required=True, help="rows this near are neighbors; km for great_circle")
    parser.add_argument(
        "--min-samples",
        type=whole_number,
        default=5,
        metavar="N",
        help="a row with N neighbors, itself included, starts or extends a cluster (default: 5)",
    )
    add_plot_option(parser)
    add_keep_option(parser)
    add_output_option(parser)
    add_data_options(parser)
    add_index_options(parser)


def add_plot_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot", metavar="PICTURE", type=file_name, help="draw the clusters in a .png, .svg, .pdf or .jpg file"
    )


def summary_of(labels: NDArray[np.int64]) -> str:
    clusters = int(labels.max(initial=-1)) + 1
    return f"{clusters:,} cluster{'s' * (clusters != 1)}, {(labels < 0).sum():,} of {len(labels):,} rows are noise"


def run(args: argparse.Namespace) -> None:
    if args.plot:
        check_picture(args.plot)
    index, data, _ = open_index(args)
    labels = mskl.dbscan(index, args.eps, min_samples=args.min_samples)
    note(args, summary := summary_of(labels))
    if args.plot:
        eps = f"{args.eps:g} {traits_of(index.metric).unit}".strip()
        draw_clusters(
            args.plot, index, data, labels, f"DBSCAN, eps = {eps}, min_samples = {args.min_samples}\n{summary}"
        )
    write_labels(args, data, labels)
