"""The public interface as values that JSON can hold, and what one such description has lost against another."""

import argparse
import importlib
import inspect

import numpy as np
import pandas as pd

import mskl
from mskl.cli import make_parser

MODULES = ("mskl", "mskl.paper", "mskl.instrument", "mskl.examples", "mskl.sklearn", "mskl.dask")
PROTOCOLS = ("__len__", "__enter__", "__exit__")
POINTS = np.random.default_rng(0).random((40, 2))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def results():
    """An instance of each class that the package returns, and every set of counters, by where it comes from."""
    index, run = mskl.MetricSkipList(POINTS, alpha=3), mskl.paper.build(POINTS, "parallel", alpha=3)
    profile, walk = mskl.instrument.profile_data(POINTS), run.trace_query(POINTS[0], 2)
    sizes = np.repeat([16, 64, 256, 1024], 3)
    fit = mskl.instrument.fit_growth(sizes, np.log2(sizes) + np.tile([0, 0.1, 0.2], 4))
    found = {
        "MetricSkipList": index,
        "MetricSkipList.counts": index.counts,
        "MetricSkipList.query counts": index.query(POINTS, return_counts=True)[-1],
        "MetricSkipList.query_radius counts": index.query_radius(POINTS, 0.1, return_counts=True)[-1],
        "FingerList": run.finger_lists(1)[0],
        "DensityPeaks": mskl.density_peaks(index, 0.2, n_clusters=2),
        "Run": run,
        "Run.counts": run.counts,
        "Run.point_counts": run.point_counts,
        "Run.merge_counts": run.merge_counts,
        "Run.query counts": run.query(POINTS, return_counts=True)[-1],
        "Run.query_radius counts": run.query_radius(POINTS, 0.1, return_counts=True)[-1],
        "sampling_walk counts": mskl.paper.sampling_walk(POINTS, POINTS[:2])[-1],
        "Walk": walk,
        "Step": walk.steps[0],
        "Profile": profile,
        "Profile.search": profile.search,
        "Profile.sweep": profile.sweep,
        "Expansion": profile.expansion,
        "GrowthFit": fit,
        "GrowthFit.excess": fit.excess,
    }
    for name, arguments in {
        "closest_pair": {},
        "dbscan": {"eps": 0.1},
        "density_peaks": {"r": 0.2, "n_clusters": 2},
        "knn_graph": {"k": 2},
        "minimum_spanning_tree": {},
        "radius_graph": {"r": 0.1},
        "single_linkage": {},
    }.items():
        found[f"{name} counts"] = getattr(mskl, name)(POINTS, **arguments, return_counts=True)[-1]
    return found


def describe():
    """``names`` and ``attributes`` are lists of names by owner, ``signatures`` and ``commands`` hold parameters."""
    names, signatures = {}, {}
    for module in map(importlib.import_module, MODULES):
        names[module.__name__] = sorted(module.__all__)
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if callable(value) and name != "Run":  # only `build` makes a Run
                signatures[path] = parameters(value)
            if isinstance(value, tuple):
                names[path] = list(value)
            if inspect.isclass(value):
                names[path] = _attributes(value)
                for member in names[path]:
                    method = getattr(value, member)
                    if inspect.isfunction(method) and method.__module__.startswith("mskl") and member[0] != "_":
                        signatures[f"{path}.{member}"] = parameters(method)[1:]
    table = pd.DataFrame(POINTS, columns=["x", "y"])
    estimators = ("DBSCAN", "KNeighborsTransformer", "NearestNeighbors", "RadiusNeighborsTransformer")
    instances = results() | {f"fitted {name}": getattr(mskl.sklearn, name)().fit(table) for name in estimators}
    attributes = {name: _attributes(instance) for name, instance in instances.items()}
    return {"names": names, "attributes": attributes, "signatures": signatures, "commands": commands(make_parser())}


def _attributes(value):
    return [name for name in dir(value) if (name in PROTOCOLS or name[0] != "_") and hasattr(value, name)]


def parameters(function):
    """Name, kind and the default's repr (None if there is none), in order."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def commands(parser, name="mskl"):
    """For each command, its arguments: flags by each of their spellings, and the others by position."""
    found, position = {name: {}}, 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, subparser in action.choices.items():
                found |= commands(subparser, f"{name} {command}")
            continue
        position += not action.option_strings
        for spelling in action.option_strings or [f"argument {position}"]:
            found[name][spelling] = {
                "takes_value": action.nargs != 0,
                "required": action.required,
                "default": repr(action.default),
                "choices": None if action.choices is None else list(action.choices),
            }
    return found


def breaks(released, current):
    """A sentence for each change that could break a program written against `released`."""
    checks = {"names": _lost, "attributes": _lost, "signatures": _broken_calls, "commands": _broken_arguments}
    return [
        f"{owner}: {fault}"
        for part, check in checks.items()
        for owner, before in released[part].items()
        for fault in (check(before, current[part][owner]) if owner in current[part] else ["it is gone"])
    ]


def _lost(before, now):
    return [f"{name} is gone" for name in before if name not in now]


def _broken_calls(before, now):
    by_name = {name: (position, kind, default) for position, (name, kind, default) in enumerate(now)}
    for position, (name, kind, default) in enumerate(before):
        if name not in by_name:
            yield f"{name} is gone"
            continue
        new_position, new_kind, new_default = by_name.pop(name)
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD") or (kind.startswith("VAR") and new_kind != kind):
            yield f"{name} is now {new_kind}"
        elif kind in POSITIONAL and new_position != position:
            yield f"{name} has moved"
        if default not in (None, new_default):
            yield f"the default of {name} was {default} and is {new_default}"
    for name, (_, kind, default) in by_name.items():
        if default is None and not kind.startswith("VAR"):
            yield f"{name} is new and required"


def _broken_arguments(before, now):
    yield from _lost(before, now)
    for name, new in now.items():
        old = before.get(name)
        if new["required"] and not (old and old["required"]):
            yield f"{name} is now required"
        if old is None:
            continue
        if old["takes_value"] != new["takes_value"] or not (old["required"] or old["default"] == new["default"]):
            yield f"{name} was {old} and is {new}"
        if new["choices"] is not None and not (old["choices"] and set(old["choices"]) <= set(new["choices"])):
            yield f"{name} has lost choices"
