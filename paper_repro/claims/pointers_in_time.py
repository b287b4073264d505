"""Do advance pointers ever win in time?

On one thread, Algorithm 5's build is timed against Algorithm 2's, and Algorithm 4's queries against Algorithm 3's on
the same lists. A quotient below 1 is a win for the pointers.
"""

import time
from typing import Any

from mskl.instrument.growth import judge_range, mean_interval
from mskl.instrument.plots import GUIDE, label_axes, panels, plot_band

from ..cases import CASES, Case
from ..claim import Claim
from ..figures import data_style, finish
from ..markdown import interval, table
from ..measure import construct, draw
from ..plan import Lab, Sweep

REPEATS = 3
QUOTIENTS = {"build": "seconds_sequential / seconds_karger_ruhl", "queries": "seconds_align / seconds_binary"}
WINNERS = {"supported": "pointers", "contradicted": "binary search", "inconclusive": "neither, clearly"}


def race(data: Case, alpha: int, n: int, seed: int) -> dict[str, float]:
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
    data: Sweep(race, "sequential", quick=11, full=top, seeds=(5, 5), timed=True)
    for data, top in {"circle": 17, "square": 14, "cube": 12}.items()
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
            plot_band(ax, runs.n, runs.eval(quotient), **data_style(data))
        ax.axhline(1, **GUIDE)
        label_axes(ax, "points n", "time with pointers ÷ with binary search", what)
    return finish(figure)


CLAIM = Claim(
    __doc__, "left open", (), {"pointers_in_time": draw_figure}, discuss, [(s, data) for data, s in SWEEPS.items()]
)
