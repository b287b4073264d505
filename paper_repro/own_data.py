"""A user's file as a case. It is read as the ``mskl`` commands read it, and its α and sizes are found by trial.

The samples grow until the data ends or a build takes some seconds; with ``--quick``, a fraction of one.
"""

import argparse
import functools
import hashlib
import re
import uuid
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from mskl.cli.inputs import load_data
from mskl.instrument._doubling import FIRST_SIZE, estimated_seconds, sweep_alpha
from mskl.instrument.expansion import distinct_rows, expansion_rate
from mskl.instrument.growth import FEWEST_SIZES
from mskl.metrics import resolve
from mskl.metrics.points import Points

from .cases import Case
from .measure import construct

SECONDS_A_BUILD = {"tiny": 0, "quick": 0.15, "full": 4}  # by Algorithm 5; the sizes end with the first that takes more
SECONDS_A_POINT = 3e-6  # of the circle
QUERY_SHARE = 0.25


@dataclass(frozen=True)
class File:
    """Each process reads it once, with the options of `args`."""

    args: argparse.Namespace = field(compare=False)
    key: uuid.UUID = field(default_factory=uuid.uuid4)

    def __call__(self, n: int, m: int, seed: int) -> Points:
        points = _read(self)[0]
        return points.take(np.random.default_rng(seed).choice(len(points), n + m, replace=False))


@functools.lru_cache(maxsize=1)
def _read(file: File) -> tuple[Points, str]:
    """The distinct points, and the metric's name."""
    data = load_data(file.args)
    metric = resolve(data.metric, data.metric_params)
    points = metric.fit(data.items)
    return points.take(distinct_rows(points)), metric.name


def _name(path: str, points: Points) -> str:
    """Plain enough for any table or figure. It changes with the points, so that runs on others are not reused."""
    rows = np.linspace(0, len(points) - 1, 4, dtype=int)
    digest = hashlib.sha256(b"".join(points.inner_distances(points, row).tobytes() for row in rows)).hexdigest()
    return f"{re.sub('[^A-Za-z0-9]+', '_', Path(path).stem)[:16].strip('_') or 'data'}_{digest[:8]}"


def own_case(args: argparse.Namespace) -> Case:
    if args.data == "-":
        raise ValueError("--data is read by several processes: give a file, not standard input")
    source = File(args)
    points, metric = _read(source)
    case = Case("", f"your {len(points):,} distinct points, {metric}", source, 1, 0, 0, metric)
    alpha = args.alpha or sweep_alpha(expansion_rate(points, case.encoded))
    top = (FIRST_SIZE * alpha - 1).bit_length() + FEWEST_SIZES - 1
    if len(points) < (needed := 2**top + max(case.fewest_queries, int(QUERY_SHARE * 2**top))):
        raise ValueError(
            f"{args.data} has {len(points):,} distinct points, and {FEWEST_SIZES} sizes at alpha = {alpha} take "
            f"{needed:,}: give more points" + (", or a smaller --alpha" if alpha > 1 else "")
        )
    while True:
        counts = construct(case, case.draw(2**top, 0, 0), "sequential", alpha).counts
        seconds = estimated_seconds(counts, points)
        if seconds > SECONDS_A_BUILD[args.scale] or (1 + QUERY_SHARE) * 2 ** (top + 1) > len(points):
            effort = seconds / 2**top / SECONDS_A_POINT
            return replace(case, name=_name(args.data, points), alpha=alpha, quick=top, full=top, effort=effort)
        top += 1
