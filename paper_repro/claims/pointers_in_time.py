"""Do advance pointers ever win in time?

On one thread, Algorithm 5's build is timed against Algorithm 2's, and Algorithm 4's queries against Algorithm 3's on
the same lists. A quotient below 1 is a win for the pointers.
"""

import time
from typing import Any

from mskl.instrument.growth import judge_range, mean_interval
from mskl.instrument.plots import GUIDE, label_axes, panels, plot_band

from ..cases import CASES
from ..claim import Claim
from ..figures import SERIES, finish
from ..markdown import interval, table
from ..measure import construct, draw
from ..plan import Lab, Sweep

REPEATS = 5
QUOTIENTS = {"build": "seconds_sequential / seconds_karger_ruhl", "queries": "seconds_align / seconds_binary"}
WINNERS = {"supported": "pointers", "contradicted": "binary search", "inconclusive": "neither, clearly"}


def race(data: str, alpha: int, n: int, seed: int) -> dict[str, float]:
    sample, runs, seconds = draw(data, n, seed), {}, {}
    for algorithm in ["karger_ruhl", "sequential"][:: -1 if seed % 2 else 1]:
        start = time.perf_counter()
        runs[algorithm] = construct(data, sample, algorithm, alpha)
        seconds[algorithm] = time.perf_counter() - start
    for search in ["binary", "align"] * REPEATS:
        start = time.perf_counter()
        runs["sequential"].query(sample.queries, search=search)
        took = time.perf_counter() - start
        seconds[search] = min(took, seconds.get(search, took))
    return {f"seconds_{name}": value for name, value in seconds.items()}


SWEEPS = {
    "circle": Sweep(race, quick=12, full=18, seeds=8, more_seeds=1, timed=True),
    "square": Sweep(race, quick=0, full=16, seeds=8, more_seeds=1, timed=True),
    "cube": Sweep(race, quick=0, full=14, seeds=8, more_seeds=1, timed=True),
}


def _runs(lab: Lab) -> dict[str, Any]:
    return {data: lab.runs(sweep, data) for data, sweep in SWEEPS.items() if lab.planned(sweep, [data])}


def discuss(lab: Lab) -> str:
    rows = []
    for what, quotient in QUOTIENTS.items():
        for data, runs in _runs(lab).items():
            ratio = mean_interval(runs.query("n == n.max()").eval(quotient))
            winner = WINNERS[judge_range(ratio, 0, 1)]
            rows.append([what, data, CASES[data].alpha, f"{runs.n.max():,}", interval(ratio), winner])
    wins = [f"{row[0]} on the {row[1]}" for row in rows if row[-1] == "pointers"]
    answer = f"Yes, in: {', '.join(wins)}." if wins else "Not at the largest sizes here."
    return f"{answer}\n\n" + table(["what", "data", "α", "n", "time with pointers ÷ without", "faster"], rows)


def draw_figure(lab: Lab) -> Any:
    figure, axes = panels(2)
    for ax, (what, quotient) in zip(axes, QUOTIENTS.items(), strict=True):
        for data, runs in _runs(lab).items():
            plot_band(ax, runs.n, runs.eval(quotient), label=data, series=SERIES[data])
        ax.axhline(1, **GUIDE)
        label_axes(ax, "points n", "time with pointers ÷ with binary search", what)
    return finish(figure)


CLAIM = Claim(
    __doc__, "left open", (), {"pointers_in_time": draw_figure}, discuss, [(s, data) for data, s in SWEEPS.items()]
)
