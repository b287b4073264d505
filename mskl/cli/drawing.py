"""A picture of clusters: on their own coordinates in the plane or on the globe, and otherwise from distances alone.

The latter is landmark multidimensional scaling (de Silva and Tenenbaum), at `LANDMARKS` distance calls a point.
"""

import os
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._persist.atomic import replacing
from .._runtime.extras import require
from ..index import MetricSkipList, engine_of
from ..metrics.points import Points
from .inputs import Data

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
LANDMARKS = 24
IN_LEGEND = 7
# Seven colors that color-blind readers can tell apart (Okabe and Ito), and five shapes: 35 ways to draw a cluster.
COLORS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
MARKERS = "os^Dv"


def check_picture(path: str) -> str:
    """The format, or an error before any work is done."""
    suffix = os.path.splitext(path)[1][1:].lower()
    if suffix not in FORMATS:
        raise ValueError(f"--plot takes a file that ends in .png, .svg, .pdf or .jpg, not {path}")
    require("matplotlib.figure", "instrument")
    return suffix


def draw_clusters(path: str, index: MetricSkipList, data: Data, labels: NDArray[Any], title: str) -> None:
    plane, names, aspect = _coordinates(index, data)
    across, up = np.ptp(plane, axis=0)
    height = 6 if aspect == "auto" or not across else float(np.clip(1.1 + 7.6 * aspect * up / across, 3.5, 8))
    figure = require("matplotlib.figure", "instrument").Figure(figsize=(11, height), layout="constrained")
    axes = figure.subplots()
    area = float(np.clip(20_000 / max(len(labels), 1), 0.6, 36))
    sizes = np.bincount(labels[labels >= 0])
    by_size = np.argsort(-sizes, kind="stable")
    style_count = len(COLORS) * len(MARKERS)
    # The clusters in the legend have a style to themselves. Noise is the last entry, for the label -1.
    places = np.append(np.argsort(by_size), -1)
    styles = np.where(places < IN_LEGEND, places, IN_LEGEND + places % (style_count - IN_LEGEND))[labels]
    for style in np.unique(styles).tolist():
        shown = styles == style
        name = "noise" if style < 0 else f"cluster {by_size[style]}" if style < IN_LEGEND else None
        axes.scatter(
            *plane[shown].T,
            s=area,
            color="0.6" if style < 0 else COLORS[style % len(COLORS)],
            marker="x" if style < 0 else MARKERS[style % len(MARKERS)],
            linewidths=min(1, area / 4) if style < 0 else 0,
            label=name and f"{name} ({shown.sum():,})",
            rasterized=len(labels) > 20_000,
        )
    heading = f"the {IN_LEGEND} largest" if len(sizes) > IN_LEGEND else None
    for handle in figure.legend(loc="outside right center", title=heading, frameon=False).legend_handles:
        handle.set(sizes=[36], linewidth=1)
    axes.set_title(title)
    axes.set_xlabel(names[0], parse_math=False)
    axes.set_ylabel(names[1], parse_math=False)
    axes.set_aspect(aspect, adjustable="datalim")
    with replacing(path) as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a column name in a script that the font lacks
        figure.savefig(stream, format=check_picture(path), dpi=150)


def _coordinates(index: MetricSkipList, data: Data) -> tuple[NDArray[Any], list[str], Any]:
    """Two coordinates for each row, the names of the axes, and their aspect."""
    engine = engine_of(index)
    traits, points, ranks = engine.metric, engine.points, engine.rows.ranks_of_rows()
    if traits.in_files == "places":
        x, y, z = points.arrays()["matrix"][ranks].T
        plane = np.degrees([np.arctan2(y, x), np.arcsin(z.clip(-1, 1))]).T
        # In one region, a degree of longitude is drawn as short as it is there.
        shrink = max(np.sqrt(1 - np.median(z) ** 2), 0.2) if np.ptp(z) < 1 else 1
        return plane, ["longitude (°)", "latitude (°)"], 1 / shrink
    if traits.is_cartesian:
        matrix = points.arrays()["matrix"][ranks] if data.items is None else np.asarray(data.items, float)
        names = data.columns if data.columns and len(data.columns) == matrix.shape[1] else ["x", "y"]
        if matrix.shape[1] == 1:
            return np.column_stack([matrix, np.arange(len(matrix))]), [names[0], "row"], "auto"
        if matrix.shape[1] == 2:
            return matrix, names, "auto" if traits.learns_variance else 1
    return _scaled(points)[ranks], [f"map of the {index.metric} distances, first axis", "second axis"], 1


def _scaled(points: Points) -> NDArray[np.float64]:
    """Points in the plane whose distances to the first few ranks, which are a random sample, are about right."""
    count = min(LANDMARKS, len(points))
    distances = np.array([points.to_reported(points.inner_distances(points, rank)) for rank in range(count)])
    unit = distances[np.isfinite(distances)].max() or 1.0
    squares = np.minimum(distances / unit, 2) ** 2  # parts of a graph may be infinitely far apart
    squares -= squares[:, :count].mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-0.5 * (squares[:, :count] - squares[:, :count].mean(axis=0)))
    plane = np.zeros((len(points), 2))
    for axis, (value, vector) in enumerate(zip(values[::-1][:2], vectors.T[::-1], strict=False)):
        if value > 1e-9:
            plane[:, axis] = -0.5 * unit * (vector @ squares) / np.sqrt(value)
    return plane
