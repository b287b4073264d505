"""Wrote c808069.tar.xz and c808069.json. It is only for a build of commit c808069, and refuses any other.

To record more, copy this folder into a compiled checkout of that commit and run ``python -m tests.release.record``
there. The data comes from that commit's ``tests/metrics/cases.py``, made smaller, and the distances that an index
reports are checked against its independent tables before they are recorded.
"""

import contextlib
import io
import json
import pickle
import subprocess
import tarfile
import tempfile
from pathlib import Path

import joblib
import networkx as nx
import numba
import numpy as np
from scipy import sparse
from sklearn.pipeline import make_pipeline

import mskl
from mskl.metrics import ALIASES

from ..metrics import cases
from . import answers, interface, user_code
from .user_code import Token

HERE = Path(__file__).parent
SIGNATURE = "float64(CPointer(float64), CPointer(float64), intp)"
PLACES = "name,lat,lon\n" + "".join(f"é{row:02},{row * 7 % 11}.5,{row * row % 13}.25\n" for row in range(24))
INPUTS = {
    "places.csv": PLACES + "007,0.5,0.25\n",
    "stops.csv": "lon,name,lat\n3.1,north,9.2\n11.3,east,1.7\n",  # the saved column names put these in order
    "words.csv": "key,word\n" + "".join(f"w{row},{row * 37:b}x\n" for row in range(20)),
    "typos.csv": "key,word\nfirst,1001x\nsecond,111y\n",
}
BUILDS = [
    "build places.csv --metric great_circle --id name --alpha 3 -o places.mskl",
    "build words.csv --metric levenshtein --id key --columns word --algorithm scan -o words.mskl",
]
COMMANDS = [
    "knn places.mskl -k 2",
    "knn places.mskl --queries stops.csv -k 3",
    "radius places.mskl --queries stops.csv -r 400",
    "radius places.mskl -r 300 --count",
    "dbscan places.mskl --eps 260 --min-samples 3",
    "closest-pair places.mskl",
    "knn words.mskl --queries typos.csv -k 3",
]


def index_cases():
    """The cases of the test suite, and the forms that those lack."""
    cases.N, cases.M = 30, 5
    rng, size = np.random.default_rng(0), cases.N + cases.M
    like, distance = cases.like, cases.Levenshtein.distance
    found = {name: cases.make(name) for name in cases.MAKERS}
    found["function"].metric, found["compiled"].metric = user_code.labeled_gap, user_code.low_level
    tokens = [[Token(int(number)) for number in rng.integers(5, size=rng.integers(6))] for _ in range(size)]
    numbered = [Token(int(number)) for number in rng.integers(90, size=size)]
    compiled = numba.cfunc(SIGNATURE)(user_code.manhattan)
    found |= {
        "euclidean-float32": cases.like_scipy("euclidean", cases.gaussian(rng, 3).astype(np.float32)),
        "columns": cases.like_scipy("euclidean", cases.gaussian(rng, 2)),
        "order": cases.like_scipy("euclidean", cases.grid(rng, 2)),
        "default-alpha": cases.like_scipy("euclidean", cases.gaussian(rng, 2)),
        "levenshtein-bytes": like(distance, "levenshtein", [word.encode() for word in cases.words(rng, "abé", 6)]),
        "levenshtein-objects": like(distance, "levenshtein", tokens),
        "jaccard-objects": like(cases.jaccard, "jaccard", list(map(set, tokens))),
        "graph-objects": cases.graph(rng, nx.relabel_nodes(nx.cycle_graph(size), Token), rng.random),
        "function-objects": like(user_code.token_gap, user_code.token_gap, numbered),
        "numba": like(lambda a, b: np.abs(a - b).sum(), compiled, cases.grid(rng, 2, 20)),
    }
    adjacency = nx.to_scipy_sparse_array(nx.cycle_graph(size))
    lengths = sparse.csgraph.shortest_path(adjacency)
    found["graph-adjacency"] = cases.Case("graph", adjacency, [0, 7, 20], lengths[[0, 7, 20]])
    return found


def record_indexes(files, queries):
    functions = {"function": "labeled_gap", "compiled": "low_level", "numba": "low_level"}
    recorded = {}
    for name, case in index_cases().items():
        columns = ["x", "y"] if name == "columns" else None
        queries[name] = case.queries.toarray() if sparse.issparse(case.queries) else case.queries
        # Between two distances, so that rounding cannot move a row across it.
        steps = np.unique([float(f"{each:.6g}") for each in case.expected[np.isfinite(case.expected)]])
        radius = float(steps[len(steps) // 6 :][:2].mean())
        for algorithm in ("skip_list", "scan"):
            options = {"alpha": 3} if algorithm == "skip_list" and name != "default-alpha" else {}
            if name == "order" and algorithm == "skip_list":
                options["order"] = np.arange(cases.N)[::-1]
            data = answers.as_given(case.data, columns)
            index = mskl.MetricSkipList(
                data, case.metric, metric_params=case.params, algorithm=algorithm, n_jobs=1, **options
            )
            found = answers.of_index(index, answers.as_given(queries[name], columns), radius)
            np.testing.assert_allclose(found["nearest"][0], np.sort(case.expected)[:, :4], 1e-5, 1e-7, err_msg=name)
            assert found["count"] == (case.expected <= radius).sum(axis=1).tolist(), name
            key = f"{name}.{algorithm}"
            recorded[key] = {"columns": columns, "function": functions.get(name), "radius": radius, "answers": found}
            if not name.endswith("-objects"):
                index.save("index")
                files[f"indexes/{key}.mskl"] = Path("index").read_bytes()
            if name != "compiled":
                files[f"indexes/{key}.pickle"] = pickle.dumps(index)
    files["numba_alone.pickle"] = pickle.dumps(
        (numba.njit(user_code.manhattan), numba.cfunc(SIGNATURE)(user_code.manhattan)._sig)
    )
    return recorded


def record_estimators(files, queries):
    models, points = mskl.sklearn, interface.POINTS
    words, pairs = [f"{row * 37:b}" for row in range(24)], [(row * 7 % 31, "ab"[row % 2]) for row in range(24)]
    recorded = {}
    for name, (model, data) in {
        "NearestNeighbors": (models.NearestNeighbors(n_neighbors=3, radius=0.2), points),
        "NearestNeighbors-columns": (models.NearestNeighbors(radius=0.2, p=1, algorithm="skip_list"), points),
        "NearestNeighbors-strings": (models.NearestNeighbors(radius=2, metric="levenshtein"), words),
        "NearestNeighbors-function": (
            models.NearestNeighbors(radius=6, metric=user_code.labeled_gap, metric_params={"scale": 2}),
            pairs,
        ),
        "KNeighborsTransformer": (models.KNeighborsTransformer(n_neighbors=2, algorithm="skip_list"), points),
        "RadiusNeighborsTransformer": (models.RadiusNeighborsTransformer(radius=0.2, algorithm="brute"), points),
        "DBSCAN": (models.DBSCAN(0.15, min_samples=3), points),
        "Pipeline": (make_pipeline(models.KNeighborsTransformer(metric="cosine", algorithm="skip_list")), points),
    }.items():
        columns = ["x", "y"] if name.endswith("columns") else None
        model.fit(answers.as_given(data[4:], columns))
        queries[name] = data[:4]
        found = answers.of_estimator(model, answers.as_given(data[:4], columns))
        recorded[name] = {"columns": columns, "answers": found}
        joblib.dump(model, "model")
        files[f"estimators/{name}.joblib"] = Path("model").read_bytes()
        files[f"estimators/{name}.pickle"] = pickle.dumps(model)
    return recorded


def record_results(files):
    results = {name: value for name, value in interface.results().items() if name not in ("Run", "MetricSkipList")}
    files |= {f"results/{name}.pickle": pickle.dumps(value) for name, value in results.items()}
    return {name: {"class": type(value).__name__, "answers": answers.plain(value)} for name, value in results.items()}


def record_commands(files):
    for name, text in INPUTS.items():
        Path(name).write_text(text, "utf-8")
    for command in BUILDS:
        answers.of_command(command.split())
    for name in ("places.mskl", "stops.csv", "words.mskl", "typos.csv"):
        files[f"commands/{name}"] = Path(name).read_bytes()
    return {command: answers.of_command(command.split()) for command in COMMANDS}


def as_lines(value, depth=3):
    """JSON with a line for each name or parameter."""
    if not (depth and value and isinstance(value, dict | list)):
        return json.dumps(value)
    if isinstance(value, list) and isinstance(value[0], str):
        return json.dumps(value)
    pad = "\n" + " " * (4 - depth)
    if isinstance(value, list):
        return "[" + ",".join(pad + json.dumps(each) for each in value) + pad[:-1] + "]"
    return "{" + ",".join(f'{pad}"{key}": {as_lines(each, depth - 1)}' for key, each in value.items()) + pad[:-1] + "}"


def main():
    if subprocess.run(["git", "diff", "--quiet", "c808069", "--", "."], cwd=Path(mskl.__file__).parent).returncode:
        raise SystemExit("this is not the mskl of commit c808069")
    files, queries = {}, {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        recorded = {
            "indexes": record_indexes(files, queries),
            "estimators": record_estimators(files, queries),
            "results": record_results(files),
            "commands": record_commands(files),
        }
    files |= {"answers.json": json.dumps(recorded).encode(), "queries.pickle": pickle.dumps(queries)}
    with tarfile.open(HERE / "c808069.tar.xz", "w:xz") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    (HERE / "c808069.json").write_text(as_lines(interface.describe() | {"aliases": ALIASES}) + "\n")


if __name__ == "__main__":
    main()
