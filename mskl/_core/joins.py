"""Searches from every point of an index that scans, at half the cost: each pair is measured once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._runtime.memory import available_bytes
from .search.join import HalfScan, Joined, NearestJoin, Pairs, TooManyPairs
from .search.scan import Scan
from .search.searcher import Searcher

OFFER_COST = 100  # nanoseconds for each of a point's k nearest; where that outweighs its scan, a join gains nothing
PAIR_BYTES = 100  # for a pair as it is found, listed under both its points, and handed on
FEW_PAIRS = 32  # for each point, in linear memory
WITNESSES = 8  # points on which a distance that rests on the user's word must prove symmetric


@dataclass
class Joiner:
    """Prepares a searcher for its own points as queries, and tells `count_calls` the distance calls that this takes.

    Where there is nothing to halve, each method returns a searcher that does the whole work itself.
    """

    searcher: Searcher
    is_proven: bool
    threads: int
    progress: bool
    count_calls: Callable[[int], None]

    def nearest(self, k: int, rows: NDArray[np.int64]) -> Searcher:
        """For each point's `k` nearest others, and itself. Ties go to the lower of `rows`."""
        if not isinstance(self.searcher, Scan):
            return self.searcher
        n = len(rows)
        scan = self.searcher.for_batch(n, k + 1, np.inf)
        if k >= n or k * OFFER_COST > n * self.searcher.scan_filter.cost or not self._can_halve(scan):
            return scan
        join = NearestJoin(scan, rows, k)
        for ceiling in scan.ceilings:
            self.count_calls(int(join.next_pass(ceiling, self.threads, self.progress)[0].sum()))
            if join.unfinished().mean() < 0.3:  # so few are quicker to search one by one
                break
        return Joined(scan, k * np.arange(n + 1), join.nearest.ravel(), join.distances.ravel(), join.unfinished())

    def within(self, radius: float, in_linear_memory: bool = False) -> Searcher:
        """For all points within an inner distance. The join is given up if it would hold too many pairs."""
        if not isinstance(self.searcher, Scan):
            return self.searcher
        n = len(self.searcher.points)
        scan = self.searcher.for_batch(n, None, radius)
        if not self._can_halve(scan):
            return scan
        most_pairs = min(FEW_PAIRS * n if in_linear_memory else np.inf, available_bytes() / PAIR_BYTES)
        pairs = Pairs(HalfScan(scan), radius, most_pairs, self.threads)
        try:
            pairs.run(self.threads, self.progress)
        except TooManyPairs:
            return scan
        finally:
            self.count_calls(pairs.distance_calls)
        return Joined(scan, *pairs.by_point(), np.zeros(n, bool))

    def closest(self, bound: float) -> tuple[Searcher, NDArray[np.int64]]:
        """For the closest pair: a searcher that meets each pair at least once, and the order of its queries."""
        n = len(self.searcher.points)
        if isinstance(self.searcher, Scan) and self._can_halve(scan := self.searcher.for_batch(n, 2, bound)):
            half = HalfScan(scan)
            return half, half.order
        return self.searcher, np.arange(n)

    def _can_halve(self, scan: Scan) -> bool:
        """A scan gives the right answers for a function that is not even symmetric, and a join would not."""
        points = scan.points
        if len(points) < 4 * WITNESSES or scan.scan_filter.join_order() is None:
            return False
        if self.is_proven:
            return True
        table = np.array([points.inner_distances(points, item, range(WITNESSES)) for item in range(WITNESSES)])
        self.count_calls(table.size)
        return bool((table == table.T).all())
