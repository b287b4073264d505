"""Check the paper's claims by experiment, and write the verdicts, the measurements, figures and a report."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from analysis import sweep

from . import report
from .claim import Claim
from .claims import CLAIMS
from .plan import Lab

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
    scale.add_argument("--quick", dest="scale", action="store_const", const="quick", help="to n = 2^14, not 2^20")
    scale.add_argument("--tiny", dest="scale", action="store_const", const="tiny", help="to n = 256: for tests only")
    parser.set_defaults(scale="full")
    parser.add_argument("--out", type=Path, default=Path("out/repro"), metavar="DIR", help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="the first seed (default: 0)")
    parser.add_argument("--again", action="store_true", help="measure anew, even what DIR already holds")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run the sweeps on this Dask scheduler")
    parser.add_argument("--publish", type=Path, metavar="DIR", help="also put the report, verdicts and figures here")
    args = parser.parse_intermixed_args(argv)
    if unknown := [name for name in args.claims if name not in CLAIMS]:
        parser.error(f"no claim {unknown[0]!r}: choose from {', '.join(CLAIMS)}")
    if args.seed < 0:
        parser.error(f"--seed must be 0 or more, not {args.seed}")
    return args


def measure(lab: Lab, claims: dict[str, Claim], args: argparse.Namespace) -> None:
    """Fill the lab. Small runs go first, and timed ones last, on this machine."""
    needs = [need for claim in claims.values() for need in claim.needs(lab)]
    spread = {"scheduler": args.scheduler, "processes": lab.processes}
    for label, timed, where in (("counting", False, spread), ("timing", True, {})):
        tasks = [task for each, data in needs if each.timed == timed for task in lab.tasks(each, data)]
        tasks.sort(key=lambda task: task.weight)
        lab.records |= sweep.run(tasks, args.out / "runs.jsonl", again=args.again, label=label, **where)


def main(argv: Sequence[str] | None = None) -> int:
    args = parse(argv)
    claims = {name: claim for name, claim in CLAIMS.items() if name in args.claims or not args.claims}
    lab = Lab(args.scale, args.seed)
    try:
        measure(lab, claims, args)
        verdicts = report.write(lab, claims, args.out)
        if args.publish:
            report.publish(claims, args.out, args.publish)
    except KeyboardInterrupt:
        print(f"\ninterrupted: finished runs are kept in {args.out}, and the next start goes on there", file=sys.stderr)
        return INTERRUPTED
    except (OSError, MemoryError, ImportError) as error:
        print(f"paper_repro: error: {error}", file=sys.stderr)
        return 1
    print(report.summary(verdicts))
    print(f"Report:  {args.out / 'report.md'}, beside verdicts.csv and measurements.csv")
    print(f"Figures: {args.out / 'figures'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
