"""Which runs a sweep makes at each scale, and `Lab`, which holds their results."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from analysis.sweep import Record, Task
from mskl._runtime.memory import available_bytes
from mskl._runtime.threads import thread_count

from .cases import CASES, REAL

TINY_SIZES = (32, 64, 128, 256)
LONG_SWEEP = {"quick": 8, "full": 6}  # from this many doublings up, every other size is left out
MOST_PROCESSES = 4
LARGEST_RUN = 8e9  # bytes
MOST_SEEDS = {"quick": 3, "full": 16}  # times those at the largest size


@dataclass(frozen=True)
class Sweep:
    """``measure(data, alpha, n, seed, **options)`` over growing n.

    Attributes
    ----------
    quick, full : int
        The largest log₂ n of each scale, where that is below the data's own. 0 leaves the sweep out.
    seeds : int
        At the largest size of a full run.
    more_seeds : float
        Their factor for each quartering of n: small sizes are cheap.
    alpha : int, optional
        Instead of the data's own.
    one_size : bool
        Only the largest size, for a measure that varies something else.
    timed : bool
        It reads the clock, so it runs on this machine, alone.
    effort : float
        Roughly how long a run takes, in builds. It paces the progress bar.
    """

    measure: Callable[..., dict[str, float]]
    options: dict[str, Any] = field(default_factory=dict)
    quick: int = 20
    full: int = 20
    seeds: int = 3
    more_seeds: float = 1.5
    alpha: int | None = None
    one_size: bool = False
    timed: bool = False
    effort: float = 1

    def alpha_on(self, data: str) -> int:
        return self.alpha or CASES[data].alpha

    def seeds_by_size(self, data: str, scale: str) -> dict[int, int]:
        case = CASES[data]
        top = min(self.full, case.full) if scale == "full" else min(self.quick, case.quick)
        if top == 0 or (scale == "tiny" and data in REAL):
            return {}
        if scale == "tiny":
            return dict.fromkeys(TINY_SIZES[-1:] if self.one_size else TINY_SIZES, 3)
        # Below 16α points a walk has hardly begun; yet a fit needs several sizes, all above α.
        room = top - (self.alpha_on(data) - 1).bit_length()
        doublings = min(max(4, room - 4), room - 1)
        below = [0] if self.one_size else range(0, doublings + 1, 2 if doublings >= LONG_SWEEP[scale] else 1)
        seeds = self.seeds if scale == "full" else max(3, self.seeds // 2)
        factors = {down: min(MOST_SEEDS[scale], self.more_seeds ** (down // 2)) for down in reversed(below)}
        return {2 ** (top - down): round(seeds * factor) for down, factor in factors.items()}


@dataclass
class Lab:
    """The runs of one reproduction. `scale` is "tiny", "quick" or "full"; seeds count up from `seed`."""

    scale: str
    seed: int = 0
    records: dict[str, Record] = field(default_factory=dict)

    @property
    def processes(self) -> int:
        """How many runs go side by side: one a core, as far as the memory allows."""
        room = {"tiny": 1, "quick": MOST_PROCESSES, "full": available_bytes() / LARGEST_RUN}[self.scale]
        return max(1, int(min(MOST_PROCESSES, thread_count(-1), room)))

    def tasks(self, sweep: Sweep, data: str) -> list[Task]:
        alpha = sweep.alpha_on(data)
        settings = {"data": data, "alpha": alpha, **sweep.options}
        return [
            Task(sweep.measure, settings | {"n": n, "seed": seed}, n * alpha * sweep.effort)
            for n, seeds in sweep.seeds_by_size(data, self.scale).items()
            for seed in range(self.seed, self.seed + seeds)
        ]

    def planned(self, sweep: Sweep, cases: Iterable[str]) -> list[str]:
        """Those of the cases on which this scale runs the sweep."""
        return [data for data in cases if sweep.seeds_by_size(data, self.scale)]

    def runs(self, sweep: Sweep, data: str) -> pd.DataFrame:
        """A row per run: its settings and what it measured."""
        records = (self.records[task.key] for task in self.tasks(sweep, data))
        return pd.DataFrame([record["settings"] | record["values"] for record in records])
