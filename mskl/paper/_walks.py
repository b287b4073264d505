"""The trace of one walk (§3.3), as plain records. `mskl.paper.Run` makes them."""

from dataclasses import astuple, dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime.extras import require


@dataclass(frozen=True)
class Step:
    """One iteration of a walk's loop. Points are named by rank.

    Attributes
    ----------
    focus, focus_row : int
        The focus point, the paper's ``cur``, and its row.
    distance : float
        From the focus point to the query, or to the point being built.
    bound : float
        The radius of the point's last list so far, or the distance of the query's k-th best point so far.
    radius : float
        The search radius r around the focus point.
    position : int
        Of the focus list among the focus point's lists.
    focus_list : list of int
        Its members.
    move : {"evict", "closer", "farther", "stop"}
        To a point that enters the list or the answer; to another that is closer than the focus point; to one that is
        not, as a rule the focus list's last; or nowhere, because the list is incomplete and has no candidate.
    next : int or None
        The next focus point.
    evictor : int or None
        The same, if the move is ``"evict"``.
    """

    focus: int
    focus_row: int
    distance: float
    bound: float
    radius: float
    position: int
    focus_list: list[int]
    move: str
    next: int | None
    evictor: int | None


@dataclass(frozen=True)
class Walk:
    """The steps of one walk.

    Attributes
    ----------
    rank : int or None
        The point whose lists the walk builds; None for a query.
    query : item or None
        The query; None for a point's own walk.
    steps : list of Step
    order : array of int
        ``order[rank] = row``.
    """

    rank: int | None
    query: Any = field(compare=False)
    steps: list[Step]
    order: NDArray[np.int64] = field(repr=False, compare=False)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row per step and a column per attribute of `Step`."""
        columns = [column.name for column in fields(Step)]
        frame = require("pandas", "instrument").DataFrame(map(astuple, self.steps), columns=columns)
        return frame.astype({"next": "Int64", "evictor": "Int64"}).rename_axis("step")
