"""From files: reading a clean CSV against pandas, and a nearest join from the shell against a geopandas script.

Both sides may use all cores. pandas gets the faster of two settings for long tables. For wide ones it gets
``low_memory=False``, since its default and its pyarrow engine are slower there.
"""

import functools
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mskl._runtime.extras import require
from mskl.cli.tables.reading import read_points
from mskl.cli.tables.table import Request

from .measure import Row, alternate

# geopandas measures in a plane, so its users project first: here to the UTM zone of the points.
GEOPANDAS = """
import sys, geopandas, pandas

def read(path):
    table = pandas.read_csv(path)
    points = geopandas.points_from_xy(table.lon, table.lat, crs=4326)
    return geopandas.GeoDataFrame(table, geometry=points).to_crs(32632)

joined = geopandas.sjoin_nearest(read(sys.argv[1]), read(sys.argv[2]), "left", 25_000, distance_col="distance")
joined.drop(columns="geometry").to_csv(sys.argv[3], index=False)
"""
LONG: list[dict[str, Any]] = [{}, {"engine": "pyarrow"}]
WIDE: list[dict[str, Any]] = [{"low_memory": False}]


def rows(quick: bool) -> Iterator[Row]:
    pandas, rng = require("pandas", "bench"), np.random.default_rng(0)
    scale, repeats = (50, 1) if quick else (1, 5)

    def places(count: int, name: str) -> Any:
        lat, lon = rng.uniform(45, 55, count).round(5), rng.uniform(6, 12, count).round(5)
        return pandas.DataFrame({"name": [f"{name} {row}" for row in range(count)], "lat": lat, "lon": lon})

    n, wide = 10**6 // scale, 30_000 // scale
    with tempfile.TemporaryDirectory() as name:
        path = str(Path(name, "table.csv"))
        for what, table, options in (
            ("3 full floats", pandas.DataFrame(rng.random((n, 3)), columns=[*"xyz"]), {}),
            ("a name and a place", places(n, "place"), {"kind": "places", "id": "name"}),
        ):
            table.to_csv(path, index=False)
            yield _read(f"{n:,} rows of {what}", path, table.select_dtypes("number"), LONG, repeats, **options)
        for height, width in ((3, wide), (300, wide), (3, 10 * wide)):
            counts, header = rng.poisson(3, (height, width)), ",".join(f"gene{column}" for column in range(width))
            np.savetxt(path, counts, "%d", ",", header=header, comments="")
            yield _read(f"{height} rows of {width:,} counts", path, counts, WIDE, min(repeats, 3))
        yield _join(places(50_000 // scale, "customer"), places(2000, "shop"), Path(name), repeats)


def _read(what: str, path: str, points: Any, settings: list[dict[str, Any]], repeats: int, **options: Any) -> Row:
    peers = [functools.partial(require("pandas", "bench").read_csv, path, **each) for each in settings]
    (ours, *theirs), (found, *_) = alternate(lambda: read_points(Request(path, **options)), *peers, repeats=repeats)
    np.testing.assert_array_equal(found.items, points)
    best = "".join(f", {name}={value!r}" for name, value in settings[np.argmin(theirs)].items())
    return Row(f"read a CSV file, {what}", f"pandas, read_csv{best}", ours, min(theirs), "s", 3)


def _join(left: Any, right: Any, folder: Path, repeats: int) -> Row:
    """Each is a new process, from two CSV files to a third."""
    require("geopandas", "bench")
    files = [str(folder / name) for name in ("left.csv", "right.csv", "ours.csv", "theirs.csv")]
    left.to_csv(files[0], index=False)
    right.to_csv(files[1], index=False)
    command = ["-m", "mskl", "join", *files[:2], "--metric=great_circle", "--max-distance=25", "-q", "-o", files[2]]
    (ours, theirs), _ = alternate(
        lambda: subprocess.run([sys.executable, *command], check=True),
        lambda: subprocess.run([sys.executable, "-c", GEOPANDAS, *files[:2], files[3]], check=True),
        repeats=repeats,
    )
    found, expected = (require("pandas", "bench").read_csv(path).drop_duplicates("name_left") for path in files[2:])
    both = found["distance"].notna().to_numpy() & expected["distance"].notna().to_numpy()
    assert both.mean() > 0.9
    # One measures on a sphere, and the other in a projection of an ellipsoid.
    np.testing.assert_allclose(found["distance"][both], expected["distance"][both] / 1000, rtol=0.01)
    work = f"mskl join from the shell, {len(left):,} places to {len(right):,}, within 25 km"
    return Row(work, "geopandas, sjoin_nearest", ours, theirs, "s", 1)
