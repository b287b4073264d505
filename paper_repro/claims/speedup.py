"""How parallel is the program, and does its speed-up follow?

The *span* is that of the paper's recursion. The *executed span* is that of the schedule that runs: one thread builds
each range of 256 points, the merges of a level run together, and each loop ends in a barrier. With work W and executed
span S, a greedy scheduler promises a speed-up of W / (W/p + S) on p cores. That leaves out memory traffic.

The tuned build of `mskl.MetricSkipList` is counted the same way, with finger lists on every point at α = 16. Its work
is distance calls, hops and the points that its scheduling visits. It cuts its tasks to suit p, and schedules each
merge on one thread. The last table sets the promise against the clock.
"""

import time
from typing import Any

from mskl._core.walks import builder_for
from mskl._runtime.threads import thread_count
from mskl.instrument.growth import mean_interval
from mskl.instrument.plots import GUIDE, label_axes, panels, plot_band

from ..cases import Case
from ..claim import Check, Claim
from ..figures import finish, gray_style
from ..markdown import interval, table
from ..measure import CONTROL_TREE, PARALLEL, construct, draw
from ..plan import Lab, Sweep
from ..rules import Gains, Within

CORES = (2, 4, 8, 16, 32, 64, 128, 256)
SHOWN_SIZE = 2**17
PARALLELISM = "work / executed_span"


def threads(data: Case, alpha: int, n: int, seed: int, algorithm: str) -> dict[str, float]:
    sample, values = draw(data, n, seed), {"cores": float(thread_count(-1))}
    # Odd seeds go in the other order, so that neither side always finds the memory warm.
    for name, n_jobs in [("seconds_on_one", 1), ("seconds_on_all", -1)][:: -1 if seed % 2 else 1]:
        start = time.perf_counter()
        counts = construct(data, sample, algorithm, alpha, n_jobs).counts
        values[name] = time.perf_counter() - start
    return values | {"work": counts.work, "executed_span": counts.executed_span}


def tuned_schedule(data: Case, alpha: int, n: int, seed: int) -> dict[str, float]:
    points = data.draw(n, 0, seed).points
    values: dict[str, float] = {}
    for cores in CORES:
        builder = builder_for(points, alpha, 1.0)
        builder.run(1, False, cores)
        values |= {f"work_{cores}": float(builder.work), f"executed_span_{cores}": float(builder.executed_span)}
    return values


COUNTED = {"Algorithm 6": CONTROL_TREE, "Algorithm 7": PARALLEL}
TUNED = Sweep(tuned_schedule, "tuned", quick=13, full=17, seeds=(3, 3), alpha=16, one_size=True, effort=0.5)
TIMED = {
    name: Sweep(threads, sweep.algorithm, {"algorithm": sweep.algorithm}, quick=11, full=15, seeds=(8, 8),
                one_size=True, timed=True)
    for name, sweep in COUNTED.items()
}  # fmt: skip


def _at_shown_size(lab: Lab, sweep: Sweep) -> Any:
    runs = lab.runs(sweep, "circle")
    return runs[runs.n == min(SHOWN_SIZE, lab.runs(PARALLEL, "circle").n.max())].mean(numeric_only=True)


def _predictions(lab: Lab) -> dict[str, list[float]]:
    found = {}
    for name, sweep in COUNTED.items():
        run = _at_shown_size(lab, sweep)
        found[name] = [run.work / (run.work / cores + run.executed_span) for cores in CORES]
    run = _at_shown_size(lab, TUNED)
    return found | {"tuned": [1 / (1 / p + run[f"executed_span_{p}"] / run[f"work_{p}"]) for p in CORES]}


def discuss(lab: Lab) -> str:
    means = lab.runs(PARALLEL, "circle").groupby("n")[["work", "span", "executed_span"]].mean()
    counted = [[f"{n:,}", span, ran, work / span, work / ran] for n, work, span, ran in means.itertuples()]
    timed = []
    for name, sweep in TIMED.items():
        runs = lab.runs(sweep, "circle")
        speed_up = interval(mean_interval(runs.eval("seconds_on_one / seconds_on_all")))
        promised = runs.eval("work / (work / cores + executed_span)").mean()
        timed.append([name, f"{runs.n.max():,}", runs.cores.max(), speed_up, promised])
    return "\n\n".join(
        [
            "Algorithm 7 on the circle:",
            table(["n", "span", "executed span", "work ÷ span", "work ÷ executed span"], counted),
            f"The promised speed-up at n = {_at_shown_size(lab, PARALLEL).n:,.0f}:",
            table(["cores", *map(str, CORES)], [[name, *row] for name, row in _predictions(lab).items()]),
            table(["builder", "n", "cores", "measured speed-up", "promised"], timed),
        ]
    )


def finding(lab: Lab) -> str:
    run, promised = _at_shown_size(lab, PARALLEL), _predictions(lab)
    return (
        f"**Parallelism.** At n = {run.n:,.0f} Algorithm 7's work is {run.work / run.span:,.0f} times its span, and "
        f"{run.work / run.executed_span:,.0f} times that of the schedule that runs. That promises a speed-up of "
        f"{promised['Algorithm 7'][-1]:.0f} on {CORES[-1]} cores, against {promised['tuned'][-1]:.0f} for the tuned "
        "build of all finger lists."
    )


def draw_figure(lab: Lab) -> Any:
    figure, (left, right) = panels(2)
    runs = lab.runs(PARALLEL, "circle")
    for series, (label, span) in enumerate({"the recursion": "span", "as executed": "executed_span"}.items()):
        plot_band(left, runs.n, runs.work / runs[span], **gray_style(series, label))
    label_axes(left, "points n", "work ÷ span", "Algorithm 7 on the circle", log_y=True)
    right.plot(CORES, CORES, **GUIDE)
    for series, (name, row) in enumerate(_predictions(lab).items()):
        right.plot(CORES, row, **gray_style(series, name))
    label_axes(right, "cores p", "W / (W/p + S)", "promised speed-up", log_y=True)
    for ax in (left, right):
        ax.legend(fontsize=7, frameon=False)
    return finish(figure, [])


CLAIM = Claim(
    __doc__,
    "§2, main theorem",
    [
        Check("parallelism", "work ÷ executed span at n = 2¹⁷", PARALLEL, PARALLELISM, Within(least=500), ("circle",),
              sizes=(SHOWN_SIZE, SHOWN_SIZE), plotted=False),
        Check("growing", "work ÷ executed span", PARALLEL, PARALLELISM, Gains("log n", 1), ("circle",), plotted=False),
    ],
    {"speedup": draw_figure},
    discuss,
    [(sweep, "circle") for sweep in (*COUNTED.values(), TUNED, *TIMED.values())],
    finding,
)  # fmt: skip
