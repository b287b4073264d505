"""A row of the benchmark's table, and the timer behind it."""

import gc
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Row:
    """One comparison. Lower is better on both sides, so the ratio is ours over the peer's.

    Where there is no peer, `theirs` is None and `target` bounds `ours` itself. A row without a target only informs.
    `spread` is the least and the greatest ratio of a single round.
    """

    work: str
    peer: str
    ours: float
    theirs: float | None
    unit: str
    target: float | None = None
    spread: Sequence[float] = ()

    @property
    def ratio(self) -> float | None:
        return None if self.theirs is None else self.ours / self.theirs

    @property
    def met(self) -> bool | None:
        return None if self.target is None else (self.ours if self.ratio is None else self.ratio) <= self.target


def timed(call: Callable[..., Any], *arguments: Any, collect: bool = True) -> tuple[float, Any]:
    """Seconds that `call` took, and its result. Garbage is collected first, unless `collect` is off."""
    if collect:
        gc.collect()
    start = time.perf_counter()
    result = call(*arguments)
    return time.perf_counter() - start, result


def alternate(*calls: Callable[[], Any], repeats: int = 5) -> tuple[list[float], list[Any]]:
    """Run the calls in turn, `repeats` times over. Return each one's median seconds and last result."""
    seconds: list[list[float]] = [[] for _ in calls]
    results: list[Any] = [None] * len(calls)
    for _ in range(repeats):
        for t, call in enumerate(calls):
            results[t] = None  # free the last result first
            took, results[t] = timed(call)
            seconds[t].append(took)
    return [statistics.median(each) for each in seconds], results
