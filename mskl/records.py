"""The plain values that the tuned index and the paper's algorithms both return."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ._runtime.extras import require


@dataclass(frozen=True)
class FingerList:
    """One finger list of a point.

    Attributes
    ----------
    radius : float
        The distance to the farthest member; 0 for the empty list that ends the tail.
    members : list of int
        Ranks, ascending.
    advance : list of int or None
        For each member, the position of its first list whose radius is at most `radius`. None where the builder keeps
        no pointers.
    """

    radius: float
    members: list[int]
    advance: list[int] | None = None


class Counts:
    """Named counters, read as attributes. Each is a total, or an array with one value per query."""

    def __init__(self, **counters: Any) -> None:
        vars(self).update(counters)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"no counter {name!r}; there are {', '.join(vars(self))}")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Counts):
            return NotImplemented
        theirs = vars(other)
        return vars(self).keys() == theirs.keys() and all(np.array_equal(v, theirs[k]) for k, v in vars(self).items())

    def __repr__(self) -> str:
        return f"Counts({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"

    def to_dict(self) -> dict[str, Any]:
        """The counters by name."""
        return dict(vars(self))

    def to_frame(self) -> Any:
        """A pandas DataFrame with a column per counter: one row of totals, or a row per query."""
        return require("pandas", "instrument").DataFrame({k: np.atleast_1d(v) for k, v in vars(self).items()})
