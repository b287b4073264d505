"""A best-first vantage-point tree: the baseline for distance calls.

Each node holds one point and splits the rest at their median distance from it (Yianilos, SODA 1993). A child keeps
the least and the greatest distance of its points, there are no buckets to scan, and a search always opens the node
with the lowest bound, so that it evaluates no node which the tree's bounds could have ruled out.
"""

import bisect
import heapq
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np


class Node(NamedTuple):
    row: int
    children: list[tuple[float, float, "Node"]]  # each with the range of its points' distances from this one


class VantageTree:
    """Builds in about log₂ n − 2 calls a point. Vantage points are drawn at random."""

    def __init__(self, items: Sequence[Any], distance: Callable[[Any, Any], float], *, seed: int = 0) -> None:
        self.items, self.distance = items, distance
        self.root = self._build(np.random.default_rng(seed).permutation(len(items)).tolist())

    def _build(self, rows: list[int]) -> Node:
        vantage, rest = self.items[rows[0]], rows[1:]
        distances = [self.distance(vantage, self.items[row]) for row in rest]
        by_distance = sorted(range(len(rest)), key=distances.__getitem__)
        halves = by_distance[: len(rest) // 2], by_distance[len(rest) // 2 :]
        children = [
            (distances[half[0]], distances[half[-1]], self._build([rest[t] for t in sorted(half)]))
            for half in halves
            if half
        ]
        return Node(rows[0], children)

    def query(self, item: Any, k: int) -> list[tuple[float, int]]:
        """(distance, row) of the `k` nearest, ascending."""
        nearest: list[tuple[float, int]] = []
        reach, queue = math.inf, [(0.0, self.root)]
        while queue and queue[0][0] < reach:
            bound, node = heapq.heappop(queue)
            distance = self.distance(item, self.items[node.row])
            bisect.insort(nearest, (distance, node.row))
            del nearest[k:]
            if len(nearest) == k:
                reach = nearest[-1][0]
            for least, greatest, child in node.children:
                heapq.heappush(queue, (max(bound, least - distance, distance - greatest), child))
        return nearest
