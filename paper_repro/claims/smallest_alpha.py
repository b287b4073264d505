"""How small can α be?

The paper asks for α = 16c³, with c = 2^d in d dimensions. Uniform points without a boundary are built at small α, and
the steps of the build's walks are judged by the same rule as the claims. The slope of a query's steps is beside
the model's.

A model says what to expect as n grows. Each step of Algorithm 3 sees fresh points, uniform in a ball of twice the
distance δ to the query. With probability 1 − (1 − 2^(−d))^α one of α is closer, and ln δ falls by 1/d on average;
otherwise the walk moves to a farther one. Walks are logarithmic if ln δ falls on the whole, and then take
ln 2 / (d × its fall per step) steps for each doubling of n. The model is ours, not the paper's.
"""

import functools
import itertools
import math
from typing import Any

import numpy as np

from mskl.instrument import fit_growth
from mskl.instrument.plots import label_axes, panels, plot_band

from ..cases import Case
from ..claim import Claim
from ..figures import finish, gray_style
from ..markdown import interval, table
from ..measure import construct, draw
from ..plan import Lab, Sweep

TRIED = {"circle": (1, 2), "torus_2": (1, 2, 3, 4, 8), "torus_3": (2, 4, 8, 12, 16), "torus_4": (8, 16, 32)}
DIMENSIONS = range(1, 9)


def walk_steps(data: Case, alpha: int, n: int, seed: int) -> dict[str, float]:
    sample = draw(data, n, seed)
    run = construct(data, sample, "karger_ruhl", alpha)
    queries = run.query(sample.queries, start=sample.starts, return_counts=True)[-1]
    return {"build_steps": run.counts.steps / n, "query_steps": queries.steps.mean()}


def _sweep(alpha: int) -> Sweep:
    return Sweep(
        walk_steps, "karger_ruhl", quick=11, full=15 if alpha > 2 else 13, points=2**15, seeds=(3, 48), alpha=alpha
    )


@functools.cache
def _mean_rise(dim: int) -> float:
    """The mean of ln δ over the points of B(focus, 2) that are farther than the focus, at δ = 1, from the query."""
    rng = np.random.default_rng(0)
    points = rng.normal(size=(100_000, dim))
    points *= (2 * rng.random(len(points)) ** (1 / dim) / np.linalg.norm(points, axis=1))[:, None]
    distances = np.linalg.norm(points - np.eye(dim)[0], axis=1)
    return float(np.log(distances[distances >= 1]).mean())


def steps_per_doubling(dim: int, alpha: int) -> float:
    """The model's; infinite where walks are not logarithmic."""
    misses = (1 - 0.5**dim) ** alpha
    fall = (1 - misses) / dim - misses * _mean_rise(dim)
    return math.log(2) / (dim * fall) if fall > 0 else math.inf


def least_alpha(dim: int) -> int:
    return next(alpha for alpha in itertools.count(1) if steps_per_doubling(dim, alpha) < math.inf)


def _fits(lab: Lab, steps: str = "build_steps") -> list[tuple[int, int, Any]]:
    fits = []
    for dim, (data, alphas) in enumerate(TRIED.items(), 1):
        for alpha in (alpha for alpha in alphas if lab.planned(_sweep(alpha), [data])):
            runs = lab.runs(_sweep(alpha), data)
            fits.append((dim, alpha, fit_growth(runs.n, runs[steps], unit=alpha)))
    return fits


def discuss(lab: Lab) -> str:
    fits = _fits(lab)
    measured = [
        [dim, alpha, fit.verdict, interval(fit.excess), interval(query.constant), steps_per_doubling(dim, alpha)]
        for (dim, alpha, fit), (_, _, query) in zip(fits, _fits(lab, "query_steps"), strict=True)
    ]
    least = {dim: alpha for dim, alpha, fit in reversed(fits) if fit.verdict == "supported"}
    summary = [[dim, least.get(dim, "–"), least_alpha(dim), f"{16 * 8**dim:,}"] for dim in DIMENSIONS]
    return "\n\n".join(
        [
            table(["d", "least α tried with O(log n) supported", "least α in the model", "16c³"], summary),
            "Near the model's threshold walks settle into their slope late, so a short sweep errs toward a larger α.",
            table(["d", "α", "O(log n) build steps", "excess", "query steps per doubling", "in the model"], measured),
        ]
    )


def finding(lab: Lab) -> str:
    least = {dim: alpha for dim, alpha, fit in reversed(_fits(lab)) if fit.verdict == "supported"}
    found = "; ".join(f"{least[dim]} in {dim}-D, for its {16 * 8**dim:,}" for dim in sorted(least)) or "none here"
    return f"**α can be far below the paper's 16c³.** The least tried at which walks are O(log n): {found}."


def draw_figure(lab: Lab) -> Any:
    figure, (left, right) = panels(2)
    for series, alpha in enumerate(TRIED["torus_2"]):
        runs = lab.runs(_sweep(alpha), "torus_2")
        plot_band(left, runs.n, runs.build_steps / np.log2(runs.n / alpha), **gray_style(series, f"α = {alpha}"))
    label_axes(left, "points n", "build steps per point ÷ log(n/α)", "two dimensions", log_y=True)
    right.plot(DIMENSIONS[:5], [16 * 8**dim for dim in DIMENSIONS[:5]], "k--", linewidth=1, label="the paper's 16c³")
    right.plot(DIMENSIONS, [least_alpha(dim) for dim in DIMENSIONS], "k-", linewidth=1, label="least α in the model")
    fits = _fits(lab)
    for verdict, marker in {"supported": "o", "contradicted": "x", "inconclusive": "_"}.items():
        chosen = np.reshape([(dim, alpha) for dim, alpha, fit in fits if fit.verdict == verdict], (-1, 2))
        right.plot(*chosen.T, **gray_style(0, verdict) | {"marker": marker, "linestyle": "none"})
    label_axes(right, "dimension d", "α", "O(log n) steps per walk?", log_x=False, log_y=True)
    for ax in (left, right):
        ax.legend(fontsize=7, frameon=False)
    return finish(figure, [])


CLAIM = Claim(
    __doc__,
    "left open",
    figures={"smallest_alpha": draw_figure},
    discuss=discuss,
    finding=finding,
    sweeps=[(_sweep(alpha), data) for data, alphas in TRIED.items() for alpha in alphas],
)
