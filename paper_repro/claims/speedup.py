"""Does the measured speed-up follow work and span?

Algorithms 6 and 7 build the circle on one thread and on all p cores. From the counted work W and span S, a greedy
scheduler promises a speed-up of W / (W/p + S).
"""

import time
from typing import Any

from mskl._runtime.threads import thread_count
from mskl.instrument.growth import mean_interval
from mskl.instrument.plots import label_axes, panels, plot_band

from ..claim import Claim
from ..figures import finish
from ..markdown import interval, table
from ..measure import construct, draw
from ..plan import Lab, Sweep

MEASURED = "seconds_on_one / seconds_on_all"
PREDICTED = "work / (work / cores + span)"


def threads(data: str, alpha: int, n: int, seed: int, algorithm: str) -> dict[str, float]:
    sample, values = draw(data, n, seed), {"cores": float(thread_count(-1))}
    # Odd seeds go in the other order, so that neither side always finds the memory warm.
    for name, n_jobs in [("seconds_on_one", 1), ("seconds_on_all", -1)][:: -1 if seed % 2 else 1]:
        start = time.perf_counter()
        counts = construct(data, sample, algorithm, alpha, n_jobs).counts
        values[name] = time.perf_counter() - start
    return values | {"work": counts.work, "span": counts.span}


SWEEPS = {
    name: Sweep(threads, {"algorithm": algorithm}, quick=12, full=17, seeds=8, more_seeds=1, timed=True)
    for name, algorithm in {"Algorithm 6": "control_tree", "Algorithm 7": "parallel"}.items()
}


def discuss(lab: Lab) -> str:
    rows = []
    for name, sweep in SWEEPS.items():
        runs = lab.runs(sweep, "circle").query("n == n.max()")
        figures = [interval(mean_interval(runs.eval(MEASURED))), runs.eval(PREDICTED).mean()]
        rows.append([name, f"{runs.n.max():,}", runs.cores.max(), *figures, runs.eval("work / span").mean()])
    return table(["builder", "n", "p", "speed-up", "predicted", "parallelism W/S"], rows)


def draw_figure(lab: Lab) -> Any:
    figure, axes = panels(2)
    for ax, (name, sweep) in zip(axes, SWEEPS.items(), strict=True):
        runs = lab.runs(sweep, "circle")
        plot_band(ax, runs.n, runs.eval(MEASURED), label="measured", series=0)
        plot_band(ax, runs.n, runs.eval(PREDICTED), label="W / (W/p + S)", series=1)
        label_axes(ax, "points n", f"speed-up at p = {runs.cores.max():.0f}", name)
    return finish(figure)


CLAIM = Claim(
    __doc__, "§2, main theorem", (), {"speedup": draw_figure}, discuss, [(s, "circle") for s in SWEEPS.values()]
)
