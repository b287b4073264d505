"""Run the benchmark: ``python -m analysis.benchmark [SECTION ...]``."""

import argparse
import dataclasses
import importlib
import json
from pathlib import Path

from .measure import Row
from .report import HEADER, draw, markdown, table_line

SECTIONS = {
    "index": "The index against its peers",
    "large": "Five million points",
    "applications": "Applications",
    "hdbscan": "HDBSCAN",
    "drop_ins": "Stand-ins for other trees",
    "scan": "Where the index scans",
    "kinds": "Strings, hashes, sparse rows and graphs",
    "brute_force": "Every family of metrics against brute force: the worst of its twelve jobs",
    "files": "From files",
    "costly": "Costly metrics",
    "paper": "The paper's parallel builders",
}
DOCS = Path(__file__).parents[2] / "docs"
MARK = "<!-- The rest of this page is written by the benchmark. -->\n\n"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m analysis.benchmark", description="Compare mskl with its peers.")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="small data, to see that it runs; the figures mean little")
    parser.add_argument("--out", type=Path, default=Path("out/benchmark"), help="where the results go")
    parser.add_argument("--docs", action="store_true", help="also rewrite the tables and figure of docs/performance.md")
    args = parser.parse_args()
    if unknown := set(args.sections) - set(SECTIONS):
        parser.error(f"no section {unknown.pop()!r}: there are {', '.join(SECTIONS)}")
    if args.quick and args.docs:
        parser.error("the manual takes full runs only")
    out = args.out / "quick" if args.quick else args.out
    out.mkdir(parents=True, exist_ok=True)

    for name in args.sections or SECTIONS:
        print(f"\n{SECTIONS[name]}\n\n{HEADER}", flush=True)
        measured = []
        for row in importlib.import_module(f".{name}", __package__).rows(args.quick):
            print(table_line(row), flush=True)
            measured.append(dataclasses.asdict(row))
        (out / f"{name}.json").write_text(json.dumps(measured, indent=1, default=float))

    # The report also takes the sections that earlier runs left in the folder.
    saved = {title: out / f"{name}.json" for name, title in SECTIONS.items()}
    sections = {
        title: [Row(**row) for row in json.loads(path.read_text())] for title, path in saved.items() if path.exists()
    }
    (out / "benchmark.md").write_text(markdown(sections), encoding="utf-8")
    if SECTIONS["index"] in sections:
        draw(sections[SECTIONS["index"]], out / "performance.png")
    if args.docs:
        if SECTIONS["index"] not in sections:
            parser.error(f"the manual's figure needs the index section, which {out} lacks")
        page = DOCS / "performance.md"
        page.write_text(page.read_text("utf-8").partition(MARK)[0] + MARK + markdown(sections), encoding="utf-8")
        (DOCS / "performance.png").write_bytes((out / "performance.png").read_bytes())
    print(f"\nThe tables are in {out / 'benchmark.md'}")


if __name__ == "__main__":
    main()
