"""Five million points in the plane, built once."""

from collections.abc import Iterator

from .. import datasets
from .index import Contest
from .measure import Row


def rows(quick: bool) -> Iterator[Row]:
    n, extra = (50_000, 2000) if quick else (5_000_000, 20_000)
    with Contest(f"uniform 2-D, {n:,}", datasets.uniform(n + extra, 2), quick) as contest:
        ours = contest.peers["mskl"]
        yield Row(f"{contest.title}: build, one thread", "", contest.first_build, None, "s")
        yield Row(f"{contest.title}: memory", "", ours.ask("nbytes") / 1e9, None, "GB")
        yield Row(f"{contest.title}: memory at the build's peak", "", ours.ask("peak") / 1e9, None, "GB")
        contest.enter("cKDTree")
        yield from contest.nearest({"cKDTree": None})
