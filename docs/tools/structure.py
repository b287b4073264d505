"""Draw the pictures of structure.md from a real run and a real index: ``python -m docs.tools.structure``."""

import itertools
import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from numpy.typing import NDArray

import mskl
from mskl.index import engine_of
from mskl.instrument.drawings import BLUE, PALE_BLUE, RED

from .pictures import save

FOLDER = Path(__file__).parents[1] / "pictures"
POINTS = np.random.default_rng(35).random((400, 2))
WALK_QUERY, CELL_QUERY = np.array([[0.14, 0.66], [0.52, 0.3]])
ALPHA, LEAF_SIZE, NEIGHBORS, LINKS_SHOWN = 4, 20, 10, 6
PALE = "0.8"

Plane = NDArray[np.float64]


def panels(titles: list[str], inches: float) -> tuple[Figure, Any]:
    figure = Figure(figsize=(inches * len(titles), inches + 0.3), layout="constrained")
    axes = figure.subplots(1, len(titles), squeeze=False)[0]
    for ax, title in zip(axes, titles, strict=True):
        ax.set(xlim=(-0.03, 1.03), ylim=(-0.03, 1.03), aspect="equal", xticks=[], yticks=[])
        ax.set_title(title, fontsize=12)
        ax.spines[:].set_color(PALE)
    return figure, axes


def dots(ax: Any, plane: Plane, color: str = PALE, size: float = 7, **style: Any) -> None:
    ax.scatter(*plane.T, s=size, color=color, linewidths=0, zorder=3, **style)


def label(ax: Any, plane: Plane, ranks: Any) -> None:
    """Write the ranks, but none on top of another."""
    written: list[int] = []
    for rank in ranks:
        if all(math.dist(plane[rank], plane[other]) > 0.055 for other in written):
            ax.annotate(rank, plane[rank], xytext=(4, 4), textcoords="offset points", fontsize=10)
            written.append(rank)


def star(ax: Any, point: Plane) -> None:
    ax.scatter(*point, s=190, marker="*", color="gold", edgecolors="black", linewidths=0.7, zorder=4)


def draw_ranks(plane: Plane) -> Figure:
    counts = 8, 50, len(plane)
    figure, axes = panels([f"ranks 0 to {count - 1}" for count in counts], 2.5)
    for ax, count in zip(axes, counts, strict=True):
        dots(ax, plane[:count], BLUE, 60 / count**0.35)
    label(axes[0], plane, range(counts[0]))
    return figure


def draw_lists(plane: Plane, run: mskl.paper.Run) -> Figure:
    lists, shown = run.finger_lists(0), (0, 1, 6)
    figure, axes = panels([f"list {position}" for position in shown], 2.5)
    for ax, position in zip(axes, shown, strict=True):
        members = lists[position].members
        ax.add_patch(Circle(plane[0], lists[position].radius, facecolor=PALE_BLUE, edgecolor=BLUE))
        dots(ax, plane[: members[-1]])
        dots(ax, plane[members], BLUE, 30)
        dots(ax, plane[:1], "black", 40, marker="s")
        if position:
            dots(ax, plane[members[-1:]], RED, 50, marker="D")
        label(ax, plane, members)
    return figure


def draw_walk(plane: Plane, run: mskl.paper.Run) -> Figure:
    path = [step.focus for step in run.trace_query(WALK_QUERY).steps]
    figure, (ax,) = panels([f"{len(path)} steps among {len(plane)} points"], 4.6)
    dots(ax, plane)
    dots(ax, plane[path], "black", 20)
    for here, there in itertools.pairwise(path):
        ax.annotate("", plane[there], plane[here], arrowprops={"arrowstyle": "->", "color": BLUE})
    label(ax, plane, path)
    star(ax, WALK_QUERY)
    return figure


def draw_cells() -> Figure:
    index = mskl.MetricSkipList(POINTS, leaf_size=LEAF_SIZE)
    store = engine_of(index).store
    assert store.cells is not None
    sizes, leaves = store.cells.arrays["cell_sizes"], store.cells.leaves
    plane, cell_of = POINTS[store.rows.order], np.repeat(leaves, sizes[leaves])  # both cell by cell
    centers = POINTS[index.order[: len(sizes)]]
    home = np.linalg.norm(centers - CELL_QUERY, axis=1).argmin()
    reach = index.query([CELL_QUERY], NEIGHBORS)[0][0, -1]

    figure, (left, right) = panels([f"{len(centers)} centers and their cells", f"the {NEIGHBORS} nearest"], 3.75)
    for point, cell in zip(plane, cell_of, strict=True):
        left.plot(*np.transpose([point, centers[cell]]), color=BLUE, linewidth=0.5, alpha=0.5)
    dots(left, plane, BLUE)
    right.add_patch(Circle(tuple(CELL_QUERY), reach, facecolor=PALE_BLUE, edgecolor=BLUE))
    dots(right, plane)
    dots(right, plane[cell_of == home], BLUE, 12)
    for link in store.cells.centers.arrays["links"][home, :LINKS_SHOWN]:
        right.plot(*centers[[home, link]].T, color=RED, linewidth=1, linestyle="--")
    for ax in (left, right):
        dots(ax, centers, "black", 28, marker="s")
    star(right, CELL_QUERY)
    return figure


def main() -> None:
    run = mskl.paper.build(POINTS, "sequential", alpha=ALPHA)
    plane = POINTS[run.order]
    figures = draw_ranks(plane), draw_lists(plane, run), draw_walk(plane, run), draw_cells()
    for name, figure in zip(("ranks", "lists", "walk", "cells"), figures, strict=True):
        save(figure, FOLDER / f"structure_{name}.png")


if __name__ == "__main__":
    main()
