"""The definitions of the paper in plain Python, and small inputs that are hard on them."""

import numpy as np

from mskl.paper import ALGORITHMS

VARIANTS = {
    **{name: {"algorithm": name} for name in ALGORITHMS},
    "3 ways": {"algorithm": "divide_and_conquer", "ways": 3},
    "more ways than points": {"algorithm": "divide_and_conquer", "ways": 10**6},
    "printed radius": {"algorithm": "parallel", "printed_radius": True},
}


def manhattan_table(a, b):
    return np.abs(np.asarray(a, float)[:, None] - np.asarray(b, float)[None]).sum(axis=2)


def lists_by_definition(distances, alpha):
    """For each rank its lists as (radius, members), from the table of distances between ranks."""
    return [_lists_of(i, row, alpha) for i, row in enumerate(distances.tolist())]


def _lists_of(i, distance, alpha):
    def without_farthest(members):
        leaver = max(members, key=lambda j: (distance[j], j))
        return [j for j in members if j != leaver]

    def radius(members):
        return max((distance[j] for j in members), default=0)

    lists = [list(range(i + 1, min(i + 1 + alpha, len(distance))))]
    bound = radius(lists[0])
    for j in range(i + 1 + alpha, len(distance)):
        if distance[j] < bound:
            lists.append([*without_farthest(lists[-1]), j])
            bound = radius(lists[-1])
    while lists[-1]:
        lists.append(without_farthest(lists[-1]))
    return [(radius(members), members) for members in lists]


def position(lists, radius):
    """Of the first list with a radius of at most `radius`."""
    return next(k for k, (own, _) in enumerate(lists) if own <= radius)


def pointers_by_definition(lists, alpha):
    return [
        [[position(lists[j], radius) for j in members] if len(members) == alpha else None for radius, members in own]
        for own in lists
    ]


def lists_of_run(run):
    """The run's lists and its pointers, in the shapes above."""
    lists = [run.finger_lists(rank) for rank in range(len(run))]
    return (
        [[(each.radius, each.members) for each in own] for own in lists],
        [[each.advance for each in own] for own in lists],
    )


def hard_points(kind, n, rng):
    """Integer points, so that Manhattan distances are exact. Used with rank = row, most are adversarial orders."""
    line = np.arange(n)
    points = {
        "plane": lambda: rng.integers(0, 10**6, (n, 2)),
        "ties": lambda: rng.integers(0, 6, (n, 2)),
        "five dimensions": lambda: rng.integers(0, 30, (n, 5)),
        "identical": lambda: np.zeros(n),
        "sorted": lambda: line,
        "closing in": lambda: (n - line) * (-1) ** line,
        "star, then an approach": lambda: np.column_stack(  # n / 2 evictors for each point of the star
            [2 * n * np.eye(n, n // 2, dtype=int), (n - line) * (line >= n // 2)]
        ),
        "exponential": lambda: 2 ** rng.integers(0, 45, n),
    }[kind]()
    return points if points.ndim == 2 else points[:, None]


KINDS = [
    "plane",
    "ties",
    "five dimensions",
    "identical",
    "sorted",
    "closing in",
    "star, then an approach",
    "exponential",
]
