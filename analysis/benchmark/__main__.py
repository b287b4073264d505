"""Run the benchmark: ``python -m analysis.benchmark [SECTION ...]``."""

import argparse
import importlib
from pathlib import Path

from .report import HEADER, draw, section, table_line, with_table

SECTIONS = {
    "index": "Queries, builds and memory",
    "large": "A hundred million points",
    "updates": "Updates, snapshots and masks",
    "applications": "Applications",
    "hdbscan": "HDBSCAN",
    "drop_ins": "Stand-ins for other trees",
    "scan": "Where the index scans",
    "kinds": "Strings, hashes, sparse rows and graphs",
    "brute_force": "Every family of metrics against brute force",
    "files": "From files",
    "costly": "Costly metrics",
    "paper": "The paper's parallel builders",
}
DOCS = Path(__file__).parents[2] / "docs"
PAGE = DOCS / "performance.md"
WHOLE_JOBS = "Whole jobs"  # the rows of the index section that open the page


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m analysis.benchmark", description="Compare mskl with its peers.")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="small data, to see that it runs; the figures mean little")
    parser.add_argument("--tuning", action="store_true", help="the index's main rows at full size, within 3 minutes")
    parser.add_argument("--out", type=Path, default=Path("out/benchmark"), help="where the results go")
    parser.add_argument("--docs", action="store_true", help="also put the tables in docs/performance.md")
    args = parser.parse_args()
    if unknown := set(args.sections) - set(SECTIONS):
        parser.error(f"no section {unknown.pop()!r}: there are {', '.join(SECTIONS)}")
    if args.tuning and args.sections:
        parser.error("--tuning runs the index section alone")
    if (args.quick or args.tuning) and args.docs:
        parser.error("the manual takes full runs only")
    args.out.mkdir(parents=True, exist_ok=True)

    tables: dict[str, str] = {}
    for name in ["index"] if args.tuning else args.sections or SECTIONS:
        print(f"\n{SECTIONS[name]}\n\n{HEADER}", flush=True)
        measure, rows = importlib.import_module(f".{name}", __package__).rows, []
        for row in measure(args.quick, tuning=True) if args.tuning else measure(args.quick):
            print(table_line(row), flush=True)
            rows.append(row)
        new = {}
        if name == "index":
            draw(rows, (DOCS if args.docs else args.out) / "performance.png")
            new[WHOLE_JOBS] = section([row for row in rows if row.work.endswith(": whole job")])
            rows = [row for row in rows if not row.work.endswith(": whole job")]
        new[SECTIONS[name]] = section(rows)
        tables |= new
        (args.out / "benchmark.md").write_text("".join(f"## {each}\n\n{tables[each]}\n\n" for each in tables), "utf-8")
        for title, table in new.items() if args.docs else ():
            PAGE.write_text(with_table(PAGE.read_text("utf-8"), title, table), "utf-8")
    print(f"\nThe tables are in {args.out / 'benchmark.md'}")


if __name__ == "__main__":
    main()
