"""The growth laws that a cost can be claimed to follow, and the faster ones that each must be told from."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

POWERS = (0.1, 0.25, 0.5)  # of n, among the rivals of every law

# The exponents of n, of log n and of log log n, slowest law first.
LAWS = {
    "1": (0, 0, 0),
    "log log n": (0, 0, 1),
    "log n": (0, 1, 0),
    "log n log log n": (0, 1, 1),
    "log^2 n": (0, 2, 0),
    "log^3 n": (0, 3, 0),
    "log^4 n": (0, 4, 0),
    "sqrt n": (0.5, 0, 0),
    "n": (1, 0, 0),
    "n log n": (1, 1, 0),
    "n^2": (2, 0, 0),
}
RIVALS = {
    "1": "log n",
    "log log n": "log n",
    "log n": "log^2 n",
    "log^2 n": "log^3 n",
    "log^3 n": "log^4 n",
    "n": "n log n",
}


def evaluate_law(law: str, sizes: ArrayLike, unit: float = 1) -> Floats:
    """The law at ``sizes / unit``. Logarithms are to base 2 and, so that they can divide, never below 1."""
    if law not in LAWS:
        raise ValueError(f"unknown law {law!r}: use one of {', '.join(map(repr, LAWS))}")
    power, logs, loglogs = LAWS[law]
    n = np.asarray(sizes, dtype=np.float64) / unit
    log = np.log2(np.maximum(n, 2))
    return n**power * log**logs * np.log2(np.maximum(log, 2)) ** loglogs


def slow_power(law: str, sizes: Floats, unit: float) -> Floats:
    """The power law most like `law`: n^0.1 − 1 stands for each log n, or n^0.1 is a factor if it has none."""
    power, logs, loglogs = LAWS[law]
    n = np.maximum(sizes / unit, 2)
    if not logs:
        return evaluate_law(law, sizes, unit) * n ** POWERS[0]
    return n**power * (n ** POWERS[0] - 1) ** logs * evaluate_law("log log n", sizes, unit) ** loglogs


def power_laws(law: str, sizes: Floats, unit: float) -> list[Floats]:
    """All the rivals of `law` that are powers of n."""
    return [slow_power(law, sizes, unit), *((sizes / unit) ** (LAWS[law][0] + more) for more in POWERS)]
