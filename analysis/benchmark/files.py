"""From files: reading a clean CSV against pandas, and a nearest join from the shell against a geopandas script."""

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


def rows(quick: bool) -> Iterator[Row]:
    pandas, rng = require("pandas", "bench"), np.random.default_rng(0)
    scale, repeats = (50, 1) if quick else (1, 5)

    def places(count: int, name: str) -> Any:
        lat, lon = rng.uniform(45, 55, count).round(5), rng.uniform(6, 12, count).round(5)
        return pandas.DataFrame({"name": [f"{name} {row}" for row in range(count)], "lat": lat, "lon": lon})

    def counts(height: int, width: int) -> Any:
        return pandas.DataFrame(rng.poisson(3, (height, width)), columns=[f"gene{column}" for column in range(width)])

    n, wide = 10**6 // scale, 30_000 // scale
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield _read(
            f"{n:,} rows of 3 full floats", pandas.DataFrame(rng.random((n, 3)), columns=[*"xyz"]), folder, repeats
        )
        yield _read(f"{n:,} rows of a name and a place", places(n, "place"), folder, repeats, kind="places", id="name")
        for height, width in ((3, wide), (300, wide), (3, 10 * wide)):
            yield _read(f"{height} rows of {width:,} counts", counts(height, width), folder, min(repeats, 3))
        yield _join(places(50_000 // scale, "customer"), places(2000, "shop"), folder, repeats)


def _read(what: str, table: Any, folder: Path, repeats: int, **options: Any) -> Row:
    path = str(folder / "table.csv")
    table.to_csv(path, index=False)
    read_csv = require("pandas", "bench").read_csv
    (ours, theirs), (found, _) = alternate(
        lambda: read_points(Request(path, **options)), lambda: read_csv(path), repeats=repeats
    )
    np.testing.assert_array_equal(found.items, table.select_dtypes("number"))
    return Row(f"read a CSV file, {what}", "pandas, read_csv", ours, theirs, "s", 3)


def _join(left: Any, right: Any, folder: Path, repeats: int) -> Row:
    """Each is a new process, from two CSV files to a third."""
    require("geopandas", "bench")
    files = [str(folder / name) for name in ("left.csv", "right.csv", "ours.csv", "theirs.csv")]
    left.to_csv(files[0], index=False)
    right.to_csv(files[1], index=False)
    command = [
        "-m",
        "mskl",
        "join",
        *files[:2],
        "--metric",
        "great_circle",
        "--max-distance",
        "25",
        "-q",
        "-o",
        files[2],
    ]
    (ours, theirs), _ = alternate(
        lambda: subprocess.run([sys.executable, *command], check=True),
        lambda: subprocess.run([sys.executable, "-c", GEOPANDAS, *files[:2], files[3]], check=True),
        repeats=repeats,
    )
    found, expected = (require("pandas", "bench").read_csv(path).drop_duplicates("name_left") for path in files[2:])
    both = found["distance"].notna().to_numpy() & expected["distance"].notna().to_numpy()
    assert both.mean() > 0.9
    np.testing.assert_allclose(
        found["distance"][both], expected["distance"][both] / 1000, rtol=0.01
    )  # sphere and ellipsoid
    work = f"mskl join from the shell, {len(left):,} places to {len(right):,}, within 25 km"
    return Row(work, "geopandas, sjoin_nearest", ours, theirs, "s", 1)
