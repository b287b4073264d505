"""``mskl profile``: what the index costs on a data set, and whether the paper's bounds hold there."""

import argparse
import csv
import importlib.util
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import examples
from .indexing import add_index_options
from .inputs import Data, add_data_options, file_options, load_data, whole_number
from .messages import shows_progress

if TYPE_CHECKING:
    from ..instrument import Profile

EXAMPLES = """\
examples:
  mskl profile --example places
  mskl profile cities.csv --metric great_circle -o profile
  mskl profile points.npy --alpha 8 --sweep-size 65536
"""
NO_EXTRA = "Plots and GraphML come with the 'instrument' extra: run pip install \".[instrument]\" in a clone of mskl."


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "profile",
        help="measure the index on DATA, and test the paper's bounds there",
        description="Index DATA, find every row's 10 nearest and check a sample against brute force. Then estimate\n"
        "the expansion rate, suggest an alpha, and test the paper's bounds on samples of doubling size.",
        epilog=EXAMPLES,
    )
    parser.add_argument("--example", choices=["places"], help="instead of DATA: the GeoNames places, by great_circle")
    parser.add_argument(
        "-o", "--out", "--output", type=Path, metavar="DIR", help="write the plots, the sweep and the control tree here"
    )
    parser.add_argument(
        "--sweep-size", type=whole_number, metavar="N", help="the largest sample (default: a minute's worth)"
    )
    add_data_options(parser, required=False)
    add_index_options(parser)


def run(args: argparse.Namespace) -> None:
    from ..instrument import profile_data  # here, so that the other commands start without SciPy

    if args.out and args.out.exists() and not args.out.is_dir():
        raise ValueError(f"{args.out} is a file: give -o the name of a folder")
    data = _load(args)
    if args.out:
        args.out.mkdir(parents=True, exist_ok=True)
    found = profile_data(
        data.items,
        data.metric,
        metric_params=data.metric_params,
        alpha=args.alpha,
        leaf_size=args.leaf_size,
        algorithm=args.algorithm or "auto",
        sweep_size=args.sweep_size,
        seed=args.seed or 0,
        n_jobs=args.jobs,
        progress=shows_progress(args),
    )
    if args.example:
        print(examples.PLACES_CREDIT, end="\n\n")
    print(found, end="\n\n", flush=True)
    can_draw = all(map(importlib.util.find_spec, ("matplotlib", "networkx")))
    if args.out:
        print(f"Wrote {', '.join(_write(found, args.out, can_draw))} in {args.out}.")
    if not can_draw:
        print(NO_EXTRA)
    elif not args.out:
        print("Add -o DIR for plots, the sweep as CSV and the control tree as GraphML.")


def _load(args: argparse.Namespace) -> Data:
    if (args.data is None) == (args.example is None):
        raise ValueError("give either DATA or --example places")
    if args.data is not None:
        if args.out and Path(args.data).resolve() == (args.out / "sweep.csv").resolve():
            raise ValueError(f"{args.data} is also an output, and would be lost: write to another folder")
        return load_data(args)
    if stray := [*file_options(args), *(name for name in ("metric", "param") if getattr(args, name))]:
        raise ValueError(f"--{stray[0]} describes DATA, and does not go with --example")
    return Data(examples.places(), metric="great_circle")


def _write(found: "Profile", folder: Path, can_draw: bool) -> list[str]:
    """Return the names of the files."""
    columns = found.sweep.to_dict()
    with (folder / "sweep.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([columns, *zip(*(column.tolist() for column in columns.values()), strict=True)])
    if not can_draw:
        return ["sweep.csv"]
    found.plot().savefig(folder / "profile.png")
    if found.index.algorithm == "scan":
        print("A scan has no control tree: --algorithm skip_list builds one.")
        return ["sweep.csv", "profile.png"]
    if found.index.leaf_size != 1:
        print("To get the control tree, finger lists are now built for every point.", flush=True)
    importlib.import_module("networkx").write_graphml(found.index.control_tree(), folder / "control_tree.graphml")
    return ["sweep.csv", "profile.png", "control_tree.graphml"]
