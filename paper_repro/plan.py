"""Which runs a sweep makes at each scale, and `Lab`, which holds their results."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from analysis.sweep import Record, Task
from mskl._runtime.memory import available_bytes
from mskl._runtime.threads import thread_count
from mskl.instrument._doubling import FIRST_SIZE
from mskl.instrument.growth import FEWEST_SEEDS, FEWEST_SIZES

from .cases import CASES, QUADRATIC, REAL, STAND_IN, Case

TINY_SIZES = (32, 64, 128, 256)
LONG_SWEEP = 8  # from this many doublings up, every other size is left out
MOST_PROCESSES = 4
LARGE_RUN = {"data": "circle_128", "n": 2 ** CASES["circle_128"].full}
LARGE_RUN_BYTES, OTHER_RUN_BYTES = 14e9, 7e9  # the most that Algorithm 7 asks for


def is_large(task: Task) -> bool:
    return LARGE_RUN.items() <= task.settings.items()


@dataclass(frozen=True)
class Sweep:
    """``measure(data, alpha, n, seed, **options)`` for n from 8α up.

    Attributes
    ----------
    algorithm : str
        What it runs: a name of `mskl.paper.build`'s, or "sampling_walk", "tuned", "cells" or "none".
    quick, full : int
        The largest log₂ n of each scale, where that is below the data's own. 0 leaves the sweep out.
    tops : dict
        The largest log₂ n of a full run on some data, whatever its own.
    points : int
        How many it builds at each size, over all seeds, if α is 4. So small sizes, which are cheap, get many seeds.
        A quick run builds half as many, and a full run twice as many.
    seeds : (int, int)
        The fewest and the most at one size. A full run doubles both.
    alpha : int, optional
        Instead of the data's own. The tuned index chooses for itself, and then this only sets the scale of the sizes.
    step : int, optional
        The doublings from one size to the next. By default 1, or 2 in a long sweep.
    one_size : bool
        Only the largest size, for a measure that varies something else.
    timed : bool
        It reads the clock, so it runs on this machine, alone.
    effort : float
        Roughly how long a run takes, in builds by Algorithm 5. It paces the progress bar.
    """

    measure: Callable[..., dict[str, float]]
    algorithm: str
    options: dict[str, Any] = field(default_factory=dict)
    quick: int = 20
    full: int = 20
    tops: dict[str, int] = field(default_factory=dict)
    points: int = 2**18
    seeds: tuple[int, int] = (FEWEST_SEEDS, 64)
    alpha: int | None = None
    step: int | None = None
    one_size: bool = False
    timed: bool = False
    effort: float = 1


@dataclass
class Lab:
    """The runs of one reproduction. `scale` is "tiny", "quick" or "full"; seeds count up from `seed`.

    With a case of the user's `own`, that is the only data.
    """

    scale: str
    seed: int = 0
    own: Case | None = None
    records: dict[str, Record] = field(default_factory=dict)
    _frames: dict[tuple[str, str], pd.DataFrame] = field(default_factory=dict, repr=False)

    def processes(self, large: bool = False) -> int:
        """How many runs go side by side: one a core, as far as the memory allows."""
        each = LARGE_RUN_BYTES if large else OTHER_RUN_BYTES
        room = {"tiny": 1, "quick": MOST_PROCESSES, "full": available_bytes() / each}[self.scale]
        return max(1, int(min(MOST_PROCESSES, thread_count(-1), room)))

    @property
    def options(self) -> str:
        """Those of the command that makes these runs."""
        scale, seed = "" if self.scale == "full" else f" --{self.scale}", f" --seed {self.seed}" if self.seed else ""
        return scale + seed + (f" --data FILE --metric {self.own.metric} --alpha {self.own.alpha}" if self.own else "")

    def case(self, data: str) -> Case:
        return self.own or CASES[data]

    def alpha(self, sweep: Sweep, data: str) -> int:
        return self.own.alpha if self.own else sweep.alpha or CASES[data].alpha

    def _effort(self, sweep: Sweep, data: str) -> float:
        return max(self.case(data).effort, (self.alpha(sweep, data) / 4) ** 1.5, 1)

    def seeds_by_size(self, sweep: Sweep, data: str) -> dict[int, int]:
        case = self.case(data)
        first = (FIRST_SIZE * self.alpha(sweep, data) - 1).bit_length()
        top = min(sweep.quick, case.quick)
        if self.scale == "full":
            top = sweep.tops.get(data, min(sweep.full, case.full))
        if self.own:
            top = max(top, first + FEWEST_SIZES - 1)
        elif self.scale == "tiny":
            is_left_out = not sweep.quick or data in REAL or first > 7
            return {} if is_left_out else dict.fromkeys(TINY_SIZES[-1:] if sweep.one_size else TINY_SIZES, FEWEST_SEEDS)
        if top < first + (0 if sweep.one_size else FEWEST_SIZES - 1):
            return {}
        step = sweep.step or (2 if top - first >= LONG_SWEEP else 1)
        exponents = [top] if sweep.one_size else range(top, first - 1, -step)
        (fewest, most), points = sweep.seeds, sweep.points / self._effort(sweep, data)
        if self.scale == "quick":
            points /= 2
        if data in QUADRATIC:
            points, most = points / 16, min(most, 16)
        if self.scale == "full":
            points, fewest, most = 2 * points, 2 * fewest, 2 * most
        if self.scale == "tiny":
            most = fewest
        return {2**exponent: max(fewest, min(most, round(points / 2**exponent))) for exponent in reversed(exponents)}

    def tasks(self, sweep: Sweep, data: str) -> list[Task]:
        settings = {"data": data, "alpha": self.alpha(sweep, data), **sweep.options}
        effort = sweep.effort * self._effort(sweep, data)
        return [
            Task(sweep.measure, settings | {"n": n, "seed": seed}, (n + 512) * effort, {"data": self.case(data)})
            for n, seeds in self.seeds_by_size(sweep, data).items()
            for seed in range(self.seed, self.seed + seeds)
        ]

    def planned(self, sweep: Sweep, cases: Iterable[str]) -> list[str]:
        """Those of the cases on which this scale runs the sweep."""
        if self.own:
            return [self.own.name] if STAND_IN in cases else []
        return [data for data in cases if self.seeds_by_size(sweep, data)]

    def runs(self, sweep: Sweep, data: str) -> pd.DataFrame:
        """A row per run: its settings and what it measured."""
        key = repr(sweep), data
        if key not in self._frames:
            records = (self.records[task.key] for task in self.tasks(sweep, data))
            self._frames[key] = pd.DataFrame([record["settings"] | record["values"] for record in records])
        return self._frames[key]
