"""Writes version1.mskl: ``python -m tests.persist.make_version1``.

The file stands for those that users have saved. Once a release has written version 1, never run this again: change
the loader so that it still reads the file.
"""

from pathlib import Path

from mskl import MetricSkipList
from mskl._persist.saved import save_engine
from mskl.index import engine_of

PATH = Path(__file__).with_name("version1.mskl")
POINTS = [[row * 7 % 11, row * row % 13] for row in range(40)] + [[0, 0], [7, 1]]  # the last two are copies
PARAMS = {"p": 3, "w": [1, 2]}
IDS = [f"p{row:03}" for row in range(len(POINTS))]

if __name__ == "__main__":
    index = MetricSkipList(POINTS, "minkowski", metric_params=PARAMS, alpha=3)
    save_engine(engine_of(index), PATH, {"ids": IDS, "columns": ["x", "y"], "id_column": "name"})
