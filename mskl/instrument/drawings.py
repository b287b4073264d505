"""Matplotlib drawings of a control tree, an advance tree, one point's finger lists, and a walk in the plane.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes. Shapes carry what colors do, so that the
drawings read in gray too.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._runtime.extras import require
from ..paper._walks import Step, Walk
from ..records import FingerList

BLUE, PALE_BLUE, RED, GRAY = "#0072B2", "#D6E9F5", "#D55E00", "0.55"
MOST_LABELED = 48  # columns of a tree, or rows of lists, that have room for their numbers


def _axes(ax: Any, width: float, height: float) -> Any:
    if ax is None:
        ax = require("matplotlib.pyplot", "instrument").figure(figsize=(width, height), layout="constrained").gca()
    return ax


def _legend(ax: Any) -> None:
    ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=8, borderaxespad=0)


def _columns(forest: Any) -> dict[Any, float]:
    """Give each leaf a column, and put each parent midway over its children."""
    children = {node: sorted(forest.predecessors(node)) for node in forest}
    visits, stack = [], sorted((node for node in forest if not forest.out_degree(node)), reverse=True)
    while stack:
        visits.append(stack.pop())
        stack.extend(reversed(children[visits[-1]]))
    columns: dict[Any, float] = {node: x for x, node in enumerate(node for node in visits if not children[node])}
    for node in reversed(visits):
        if children[node]:
            columns[node] = (columns[children[node][0]] + columns[children[node][-1]]) / 2
    return columns


def _draw_forest(forest: Any, ax: Any, name: str) -> Any:
    if not hasattr(forest, "predecessors"):
        raise TypeError(f"expected a graph from control_tree() or advance_forest(), not {type(forest).__name__}")
    depths = dict(forest.nodes(data="depth"))
    place = {node: (x, depths[node]) for node, x in _columns(forest).items()}
    width, height = 1 + max((x for x, _ in place.values()), default=0), max(depths.values(), default=0)
    labeled = width <= MOST_LABELED
    ax = _axes(ax, min(max(5, 1 + 0.45 * width), 12), min(2 + 0.55 * height, 7))
    edges = [(place[child], place[parent]) for child, parent in forest.edges]
    lines = require("matplotlib.collections", "instrument").LineCollection
    ax.add_collection(lines(edges, colors=GRAY, linewidths=0.9 if labeled else 0.35, zorder=1))
    if labeled:
        digits = max((len(str(rank)) for _, rank in forest.nodes(data="rank")), default=0)
        turn = 90 if width * (digits + 1) > 150 else 0
        for node, (x, depth) in place.items():
            box = {"boxstyle": "round,pad=0.25" if depth else "square,pad=0.25", "linewidth": 0.8}
            box |= {"facecolor": PALE_BLUE, "edgecolor": BLUE} if depth else {"facecolor": "white", "edgecolor": RED}
            rank = str(forest.nodes[node]["rank"])
            ax.text(x, depth, rank, ha="center", va="center", fontsize=7, bbox=box, rotation=turn)
    else:
        xs, ys = np.transpose(list(place.values()))
        ax.scatter(xs[ys > 0], ys[ys > 0], s=4, color=BLUE, linewidths=0)
        ax.scatter(xs[ys == 0], ys[ys == 0], s=14, color=RED, marker="s", linewidths=0)
    margin = 0.7 + 0.01 * width
    ax.set(xlim=(-margin, width - 1 + margin), ylim=(height + 0.5, -0.5), xticks=[], ylabel="depth")
    ax.set_yticks(range(0, height + 1, 1 + height // 12))
    ax.set_xlabel("nodes show ranks; roots are square" if labeled else "roots are square")
    ax.set_title(f"{name}: {len(place):,} nodes, height {height}", loc="left", fontsize=10)
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    return ax


def draw_control_tree(tree: Any, *, ax: Any = None) -> Any:
    """Draw a control tree with its roots on top, so that each row is one layer of a merge.

    Parameters
    ----------
    tree : networkx.DiGraph
        From ``control_tree()`` of a run or an index. Ranks are written on the nodes where there is room.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    return _draw_forest(tree, ax, "Control tree")


def draw_advance_tree(forest: Any, *, ax: Any = None) -> Any:
    """Draw the advance trees of one target j. A node (i, j) is labeled i, and hangs below the point that supplied j.

    Parameters
    ----------
    forest : networkx.DiGraph
        From ``run.advance_forest(j)``.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    targets = {target for _, target in forest.nodes(data="target")} if hasattr(forest, "nodes") else set()
    name = f"Advance trees of target {min(targets)}" if len(targets) == 1 else "Advance forest"
    return _draw_forest(forest, ax, name)


def draw_finger_lists(lists: Sequence[FingerList], *, ax: Any = None) -> Any:
    """Draw one point's lists from top to bottom, with a column for each rank that is ever a member.

    Parameters
    ----------
    lists : sequence of FingerList
        From ``finger_lists(rank)`` of a run or an index. Advance pointers are written in the cells where there is room.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not (isinstance(lists, Sequence) and lists and all(isinstance(each, FingerList) for each in lists)):
        raise TypeError("expected the lists of one point, from finger_lists(rank)")
    ranks = sorted({rank for each in lists for rank in each.members})
    column = {rank: x for x, rank in enumerate(ranks)}
    labeled = len(lists) <= MOST_LABELED
    ax = _axes(ax, min(4 + 0.24 * len(ranks), 12), min(1.8 + 0.2 * len(lists), 9))
    cells = np.zeros((len(lists), max(len(ranks), 1)))
    for k, each in enumerate(lists):
        cells[k, [column[rank] for rank in each.members]] = 1
        if k and len(each.members) == len(lists[0].members):
            cells[k, column[each.members[-1]]] = 2
        for rank, pointer in zip(each.members, each.advance or [], strict=False) if labeled else []:
            color = "white" if cells[k, column[rank]] == 2 else "black"
            ax.text(column[rank], k, pointer, ha="center", va="center_baseline", fontsize=6.5, color=color)
    palette = require("matplotlib.colors", "instrument").ListedColormap(["none", PALE_BLUE, BLUE])
    edges = [np.arange(size + 1) - 0.5 for size in cells.shape[::-1]]
    ax.pcolormesh(*edges, cells, cmap=palette, vmin=0, vmax=2, edgecolors="white", linewidth=0.8 * labeled)
    tail = sum(len(each.members) == len(lists[0].members) for each in lists)
    ax.fill([], [], color=BLUE, label="evictor")
    ax.fill([], [], color=PALE_BLUE, label="other member")
    if tail < len(lists):
        ax.axhline(tail - 0.5, color=RED, linestyle="--", linewidth=1, label="the tail begins")
    every = math.ceil(len(lists) / MOST_LABELED)
    ax.set_xticks(range(0, len(ranks), every), ranks[::every], rotation=90, fontsize=7)
    rows = range(0, len(lists), every)
    ax.set_yticks(rows, [f"{k}:  {lists[k].radius:#.3g}" for k in rows], fontsize=7)
    ax.set(ylim=(len(lists) - 0.5, -0.5), xlabel="rank of the member", ylabel="list:  radius")
    note = "; cells show advance pointers" if labeled and lists[0].advance else ""
    ax.set_title(f"{len(lists)} finger lists{note}", loc="left", fontsize=10)
    _legend(ax)
    return ax


def draw_walk(walk: Walk, points: ArrayLike, *, steps: slice = slice(None), ax: Any = None) -> Any:
    """Draw a walk over 2-D points. The last step drawn shows its focus list, and its two balls if they are Euclidean.

    Parameters
    ----------
    walk : Walk
        From ``run.trace_query`` or ``run.trace_build``.
    points : array of shape (n, 2)
        The run's data, by row.
    steps : slice
        Draw only these steps, and zoom in on them. A walk closes in geometrically, so its end is tiny in a full view.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    plane = np.asarray(points, dtype=float)
    if plane.shape != (len(walk.order), 2):
        raise ValueError(f"points must be the run's data, of shape ({len(walk.order)}, 2), not {plane.shape}")
    if not isinstance(steps, slice):
        raise TypeError(f"steps must be a slice, such as slice(10, 20), not {steps!r}")
    numbers, chosen = range(len(walk.steps))[steps], walk.steps[steps]
    if not chosen:
        raise ValueError(f"there is no step to draw: the walk has {len(walk.steps)}")
    plane = plane[walk.order]
    goal = np.asarray(walk.query, dtype=float) if walk.rank is None else plane[walk.rank]
    ax = _axes(ax, 7.6, 6)
    ax.scatter(*plane.T, s=5, color="0.8", linewidths=0, rasterized=len(plane) > 5000)
    _draw_moves(ax, plane, chosen)
    _draw_last_step(ax, plane, goal, chosen[-1], numbers[-1])
    own = "the query" if walk.rank is None else f"rank {walk.rank}"
    ax.scatter(*goal, s=170, marker="*", color="gold", edgecolors="black", linewidths=0.7, zorder=5, label=own)
    shown = np.vstack([goal, plane[[step.focus for step in chosen] + chosen[-1].focus_list]])
    reach = 0.6 * np.ptp(shown, axis=0).max() or 1
    x, y = (shown.min(axis=0) + shown.max(axis=0)) / 2
    ax.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach), aspect="equal", xlabel="x", ylabel="y")
    for number, step in zip(numbers, chosen, strict=True):
        if len(chosen) <= 20 or math.dist(plane[step.focus], goal) > reach / 5:
            ax.annotate(number, plane[step.focus], xytext=(4, 4), textcoords="offset points", fontsize=8, zorder=6)
    title = f"Walk of {own}: steps {numbers[0]} to {numbers[-1]}; it stops at step {len(walk.steps) - 1}"
    ax.set_title(title, loc="left", fontsize=10)
    _legend(ax)
    return ax


def _draw_moves(ax: Any, plane: Any, steps: list[Step]) -> None:
    for move, label, color, dash in [
        ("evict", "move to an evictor", RED, "-"),
        ("closer", "move closer", BLUE, "--"),
        ("farther", "move farther", "0.3", ":"),
    ]:
        ax.plot([], [], color=color, linestyle=dash, label=label)
        for step in (step for step in steps if step.move == move):
            ax.plot(*plane[[step.focus, step.next]].T, color=color, linestyle=dash, linewidth=1.1, zorder=2)
    ax.scatter(*plane[[step.focus for step in steps]].T, s=16, color="black", zorder=3, label="focus point")


def _draw_last_step(ax: Any, plane: Any, goal: Any, step: Step, number: int) -> None:
    style = {"s": 80, "marker": "s", "facecolors": "none", "edgecolors": BLUE, "zorder": 4}
    ax.scatter(*plane[step.focus_list].T, **style, label=f"focus list of step {number}")
    if math.isclose(math.dist(plane[step.focus], goal), step.distance, rel_tol=1e-5):
        circle = require("matplotlib.patches", "instrument").Circle
        ax.add_patch(circle(plane[step.focus], step.radius, color=BLUE, alpha=0.08, label="its search ball"))
        ax.add_patch(circle(goal, step.bound, color=RED, fill=False, linestyle="-.", label="its bound"))
