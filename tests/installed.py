"""Try an installed mskl as a user would: ``python tests/installed.py``. It needs scikit-learn, and no pytest.

`packaging.sh` and cibuildwheel run it in each environment that they install into.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

BIN = Path(sys.executable).parent
ENVIRONMENT = {"PATH": str(BIN), "OMP_NUM_THREADS": "2"}  # no compiler, and no way into a checkout

# Each wheel carries an OpenMP library. Both run threads here, in turns, whichever was loaded first.
BESIDE_SKLEARN = """
import {}
import numpy as np

assert mskl._runtime.cpu.has_openmp(), "built without OpenMP"
points = np.random.default_rng(0).random((20_000, 3))
for _ in range(2):
    expected = sklearn.neighbors.NearestNeighbors(algorithm="brute").fit(points).kneighbors(points[:2000], 5)[1]
    found = mskl.MetricSkipList(points, n_jobs=2).query(points[:2000], k=5)[1]
    assert np.array_equal(found, expected)
"""


def run(*command: str) -> str:
    return subprocess.run(command, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True, check=True, timeout=600).stdout


def main() -> None:
    np.save("points.npy", np.random.default_rng(0).random((5000, 2)))
    Path("cities.csv").write_text("name,lat,lon\nLyon,45.76,4.84\nOslo,59.91,10.75\n")
    Path("airports.csv").write_text("code,lat,lon\nOSL,60.19,11.10\nCDG,49.01,2.55\nLYS,45.73,5.08\n")

    print(run("mskl", "profile", "points.npy"))
    joined = run("mskl", "join", "cities.csv", "airports.csv", "--metric", "great_circle")
    print(joined)
    matches = [line.split(",") for line in joined.splitlines()[1:]]
    assert [(match[0], match[3], round(float(match[-1]))) for match in matches] == [
        ("Lyon", "LYS", 19),
        ("Oslo", "OSL", 37),
    ]
    for modules in ("mskl, sklearn.neighbors", "sklearn.neighbors, mskl"):
        run(sys.executable, "-c", BESIDE_SKLEARN.format(modules))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
