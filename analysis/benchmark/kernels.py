"""Profile the kernels on one job: ``python -m analysis.benchmark.kernels DATA JOB``. It needs Linux's ``perf``."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mskl

from .. import datasets

N = 120_000
DATA: dict[str, Callable[[], Any]] = {
    "places": datasets.places,
    **{f"uniform{dim}": lambda dim=dim: datasets.uniform(N, dim) for dim in (2, 3, 5, 8)},
    "cauchy": lambda: datasets.cauchy(N, 3),
    "sheet": lambda: datasets.sheet(N),
}
JOBS = ("build", "k1", "k10", "graph")
SECONDS = 5


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m analysis.benchmark.kernels", description=__doc__)
    parser.add_argument("data", choices=DATA)
    parser.add_argument("job", choices=JOBS)
    parser.add_argument("--leaf-size", type=int)
    args = parser.parse_args()
    if not shutil.which("perf"):
        parser.error("perf is not on the path: Debian has it in the package linux-perf")
    points, metric = DATA[args.data](), "great_circle" if args.data == "places" else "euclidean"
    data, queries = points[:-20_000], points[-20_000:]

    def build() -> mskl.MetricSkipList:
        return mskl.MetricSkipList(data, metric, leaf_size=args.leaf_size, n_jobs=1)

    index = build()
    jobs = build, lambda: index.query(queries), lambda: index.query(queries, 10), lambda: mskl.knn_graph(index, 10)
    for line in profile(jobs[JOBS.index(args.job)])[:25]:
        print(line)


def profile(job: Callable[[], Any]) -> list[str]:
    """Repeat the job under perf, and return a line for each function, the busiest first."""
    with tempfile.TemporaryDirectory() as folder:
        samples = Path(folder, "samples")
        command = ["perf", "record", "-q", "-o", str(samples), "-p", str(os.getpid()), "--", "sleep", str(SECONDS)]
        with subprocess.Popen(command) as recording:
            while recording.poll() is None:
                job()
        if recording.returncode:
            sys.exit("perf could not record: it may need a lower kernel.perf_event_paranoid")
        report = subprocess.check_output(["perf", "report", "-i", str(samples), "--stdio", "--sort", "sym"], text=True)
    return [f"{share:>7}  {_plain(name)}" for share, name in re.findall(r"^ +([\d.]+%) +\[.\] (\S+)", report, re.M)]


def _plain(symbol: str) -> str:
    """Cython's name for a function, without the lengths of its parts."""
    return re.sub(r"_\d+", ".", symbol.split("_4mskl", 1)[1])[1:] if "_4mskl" in symbol else symbol


if __name__ == "__main__":
    main()
