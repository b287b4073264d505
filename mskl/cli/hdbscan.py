"""``mskl hdbscan``: clusters by density at all scales."""

import argparse
from typing import Any

import mskl

from .dbscan import add_plot_option, summary_of
from .drawing import check_picture, draw_clusters
from .indexing import add_index_options, add_output_option, open_index
from .inputs import add_data_options, distance, whole_number
from .kept_columns import add_keep_option, write_labels
from .messages import note

EXAMPLES = """\
examples:
  mskl hdbscan points.csv --min-cluster-size 20
  mskl hdbscan cities.csv --metric great_circle --id name --epsilon 10 --plot clusters.png -o clusters.csv
  mskl hdbscan words.txt --metric levenshtein --id line --min-cluster-size 2
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "hdbscan",
        help="clusters by density, with no radius to choose",
        description="Write row,cluster,probability for each row of DATA. Clusters count from 0, and noise is -1.\n"
        "The probability, from 0 to 1, says how firmly the row belongs to its cluster. DATA may be a saved index.",
        epilog=EXAMPLES,
    )
    parser.add_argument(
        "--min-cluster-size",
        type=lambda text: whole_number(text, 2),
        default=5,
        metavar="N",
        help="the fewest rows that make a cluster (default: 5)",
    )
    parser.add_argument(
        "--min-samples",
        type=whole_number,
        metavar="N",
        help="judge a row's density by its N nearest rows, itself included (default: --min-cluster-size)",
    )
    parser.add_argument(
        "--selection",
        choices=["eom", "leaf"],
        default="eom",
        help="eom, the default, keeps the most stable clusters; leaf keeps the smallest",
    )
    parser.add_argument(
        "--epsilon",
        type=distance,
        default=0.0,
        metavar="R",
        help="do not split clusters that are closer than this; km for great_circle",
    )
    parser.add_argument(
        "--max-cluster-size", type=whole_number, metavar="N", help="with eom, split any cluster of more rows"
    )
    parser.add_argument("--allow-single-cluster", action="store_true", help="allow all of DATA to be one cluster")
    add_plot_option(parser)
    add_keep_option(parser)
    add_output_option(parser)
    add_data_options(parser)
    add_index_options(parser)


def run(args: argparse.Namespace) -> None:
    if args.plot:
        check_picture(args.plot)
    index, data, _ = open_index(args)
    min_samples = args.min_samples or args.min_cluster_size
    if min_samples > len(index) > 0:
        option = "--min-samples" if args.min_samples else "--min-cluster-size"
        raise ValueError(f"{option} is {min_samples}, but {args.data} has only {len(index):,} rows")
    labels, probabilities = mskl.hdbscan(
        index,
        args.min_cluster_size,
        min_samples,
        cluster_selection_method=args.selection,
        cluster_selection_epsilon=args.epsilon,
        max_cluster_size=args.max_cluster_size,
        allow_single_cluster=args.allow_single_cluster,
        return_probabilities=True,
    )
    note(args, summary := summary_of(labels))
    if args.plot:
        title = f"HDBSCAN, min_cluster_size = {args.min_cluster_size}, min_samples = {min_samples}\n{summary}"
        draw_clusters(args.plot, index, data, labels, title)
    write_labels(args, data, labels, probability=probabilities)
