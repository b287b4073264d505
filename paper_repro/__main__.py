"""Check the paper's claims by experiment, and write the verdicts, the measurements, figures and a report.

With --data, they are checked on the points of that file.
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from analysis import sweep
from mskl.cli.inputs import add_data_options, file_options, whole_number

from . import findings, report
from .claim import Claim
from .claims import CLAIMS, chosen_claims
from .own_data import own_case
from .plan import Lab, is_large

INTERRUPTED = 130
EPILOG = "claims:\n" + "\n".join(f"  {name:<20}{report.title(claim)}" for name, claim in CLAIMS.items())


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m paper_repro",
        description=__doc__,
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("claims", nargs="*", metavar="CLAIM", help="the claims to check (default: all)")
    scale = parser.add_mutually_exclusive_group()
    scale.add_argument(
        "--quick", dest="scale", action="store_const", const="quick", help="the circle and the controls only"
    )
    scale.add_argument("--tiny", dest="scale", action="store_const", const="tiny", help="to n = 256: for tests only")
    parser.set_defaults(scale="full")
    parser.add_argument("--out", type=Path, default=Path("out/repro"), metavar="DIR", help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="the first seed (default: 0)")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--again", action="store_true", help="measure anew, even what DIR already holds")
    source.add_argument("--runs", type=Path, metavar="FILE", help="measure nothing: use this published runs.jsonl.xz")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run the sweeps on this Dask scheduler")
    parser.add_argument("--publish", type=Path, metavar="DIR", help="copy the report, figures and runs here")
    parser.add_argument("--alpha", type=whole_number, metavar="N", help="for --data (default: from its expansion rate)")
    add_data_options(parser, name="--data")
    args = parser.parse_intermixed_args(argv)
    given = [*file_options(args), *(name for name in ("metric", "param", "alpha") if getattr(args, name))]
    if given and args.data is None:
        parser.error(f"--{given[0]} goes with --data")
    if unknown := [name for name in args.claims if name not in CLAIMS]:
        parser.error(f"no claim {unknown[0]!r}: choose from {', '.join(CLAIMS)}")
    if args.seed < 0:
        parser.error(f"--seed must be 0 or more, not {args.seed}")
    return args


def measure(lab: Lab, claims: dict[str, Claim], args: argparse.Namespace) -> None:
    """Fill the lab. Large runs go first, so that a lack of memory shows at once. Timed ones go last, and here."""
    needs = [need for claim in claims.values() for need in claim.needs(lab)]
    counted = [task for each, data in needs if not each.timed for task in lab.tasks(each, data)]
    timed = [task for each, data in needs if each.timed for task in lab.tasks(each, data)]
    large = [task for task in counted if is_large(task)]
    others = [task for task in counted if not is_large(task)]
    for label, tasks, scheduler, processes in (
        ("counting the largest", large, args.scheduler, lab.processes(large=True)),
        ("counting", others, args.scheduler, lab.processes()),
        ("timing", timed, None, 1),
    ):
        tasks.sort(key=lambda task: task.weight, reverse=True)
        if args.runs:
            lab.records |= sweep.read_archive(args.runs, tasks)
        else:
            lab.records |= sweep.run(
                tasks, args.out / "runs.jsonl", scheduler=scheduler, processes=processes, again=args.again, label=label
            )


def main(argv: Sequence[str] | None = None) -> int:
    args = parse(argv)
    try:
        lab = Lab(args.scale, args.seed, None if args.data is None else own_case(args))
        claims = chosen_claims(lab, args.claims)
        measure(lab, claims, args)
        verdicts = report.write(lab, claims, args.out)
        if args.publish:
            report.publish(lab, claims, args.out, args.publish)
    except KeyboardInterrupt:
        print(f"\ninterrupted: finished runs are kept in {args.out}, and the next start goes on there", file=sys.stderr)
        return INTERRUPTED
    except (OSError, MemoryError, ImportError, ValueError) as error:
        print(f"paper_repro: error: {error}", file=sys.stderr)
        return 1
    print(f"Report:  {args.out / 'report.md'}, beside verdicts.csv and measurements.csv")
    print(f"Figures: {args.out / 'figures'}", end="\n\n")
    print(findings.summary(verdicts))
    return 0


if __name__ == "__main__":
    sys.exit(main())
