"""What is asked of each recorded object, through the public interface alone, as values that JSON can hold."""

import contextlib
import dataclasses
import io
import math

import numpy as np
import pandas as pd
from scipy import sparse

import mskl
from mskl.cli import main

FITTED = [
    "components_",
    "core_sample_indices_",
    "feature_names_in_",
    "index_",
    "labels_",
    "n_features_in_",
    "n_samples_fit_",
]


def plain(value):
    """Results, at any depth, as dicts, lists, strings and numbers."""
    if isinstance(value, mskl.MetricSkipList):
        return {"len": len(value), "metric": value.metric, "order": plain(value.order)}
    if isinstance(value, mskl.Counts):
        return plain(value.to_dict())
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if sparse.issparse(value):
        return plain({name: getattr(value, name) for name in ("shape", "indptr", "indices", "data")})
    if isinstance(value, dict):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    return [plain(each) for each in value] if isinstance(value, list | tuple) else value


def differences(recorded, found, where=""):
    """Where `found` departs from `recorded`. It may have more keys, and its floats may be rounded differently."""
    if isinstance(recorded, dict) and isinstance(found, dict):
        for key, value in recorded.items():
            yield from differences(value, found[key], f"{where}/{key}") if key in found else [f"{where}/{key} is gone"]
    elif isinstance(recorded, list) and isinstance(found, list) and len(recorded) == len(found):
        for at, pair in enumerate(zip(recorded, found, strict=True)):
            yield from differences(*pair, f"{where}/{at}")
    elif not (recorded == found or _close(recorded, found)):
        yield f"{where} was {recorded!r} and is {found!r}"


def _close(a, b):
    if not (isinstance(a, float) and isinstance(b, float)):
        return False
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12) or (math.isnan(a) and math.isnan(b))


def as_given(queries, columns):
    """A DataFrame is made anew, as its pickle would tie the record to one version of pandas."""
    return pd.DataFrame(queries, columns=columns) if columns else queries


def of_index(index, queries, radius):
    answers = {name: getattr(index, name) for name in ("metric", "algorithm", "reason", "alpha", "order", "counts")}
    answers |= {
        "len": len(index),
        "nearest": index.query(queries, 4),
        "within": index.query_radius(queries, radius, return_distance=True, sort_results=True),
        "count": index.query_radius(queries, radius, count_only=True),
    }
    if index.algorithm == "skip_list":
        ranks = len(index.order)
        answers |= {
            "finger_lists": [index.finger_lists(rank) for rank in (0, ranks // 2, ranks - 1)],
            "control_height": index.control_height,
            "control_tree": sorted(index.control_tree().edges),
        }
    return plain(answers)


def of_estimator(model, queries):
    answers = {name: getattr(model, name) for name in FITTED if hasattr(model, name)}
    for method in ("kneighbors", "radius_neighbors", "transform"):
        if hasattr(model, method):
            answers[method] = getattr(model, method)(queries)
    if hasattr(model, "kneighbors"):
        answers["own neighbors"] = model.kneighbors_graph(mode="distance")
    if not hasattr(model, "steps"):
        answers["params"] = {name: getattr(value, "__name__", value) for name, value in model.get_params().items()}
    return plain(answers)


def of_command(arguments):
    """The cells of the table that ``mskl ARGUMENTS`` prints."""
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")) as output:
        assert main(arguments) == 0
    return [[_cell(text) for text in line.split(",")] for line in output.buffer.getvalue().decode().splitlines()]


def _cell(text):
    return float(text) if "." in text else text
