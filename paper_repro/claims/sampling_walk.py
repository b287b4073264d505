"""The sampling walk ends in O(log n) rounds.

Algorithm 1 runs from a random point for each of 64 queries. Here α stands for the size of the sample. The paper's 2c³
is 16 for c = 2, and 128 for c = 4, which is taken for the places too. On the square it also runs with smaller samples.
"""

from typing import Any

from mskl import paper
from mskl.instrument.plots import label_axes, panels, plot_band

from ..cases import Case
from ..claim import Check, Claim
from ..figures import finish, gray_style
from ..plan import Lab, Sweep
from ..rules import Grows

QUERIES = 64


def sampling(data: Case, alpha: int, n: int, seed: int) -> dict[str, float]:
    sample = data.draw(n, QUERIES, seed)
    counts = paper.sampling_walk(
        sample.points, sample.queries, data.encoded, sample_size=alpha, max_rounds=n, seed=seed + n, n_jobs=1
    )[-1]
    return {"rounds": counts.rounds.mean()}


def _check(size: int, *data: str) -> Check:
    sweep = Sweep(
        sampling, "sampling_walk", quick=13, full=16, points=2**18 * size, seeds=(24, 96), alpha=size, effort=0.2 / size
    )
    return Check(
        f"sample_{size}", f"rounds at α = {size}", sweep, "rounds", Grows("log n"), data, plotted=len(data) > 1
    )


ON_SQUARE = [_check(8, "square"), _check(32, "square"), _check(128, "square", "places")]
CONTROL = Sweep(sampling, "sampling_walk", quick=0, full=11, seeds=(6, 6), alpha=16)


def draw(lab: Lab) -> Any:
    figure, (ax,) = panels(1)
    for series, check in enumerate(ON_SQUARE):
        for data in lab.planned(check.sweep, ["square"]):
            plot_band(ax, *check.runs(lab, data)[:2], **gray_style(series, f"α = {check.sweep.alpha}"))
    label_axes(ax, "points n", "rounds", "the square, by sample size")
    return finish(figure)


CLAIM = Claim(
    __doc__,
    "§3.1, Algorithm 1",
    [
        _check(16, "circle", "ultrametric"),
        *ON_SQUARE,
        Check("high_dimension", "rounds at α = 16", CONTROL, "rounds", Grows("log n"), fails_on=("gaussian_32",)),
    ],
    {"sample_size": draw},
)
