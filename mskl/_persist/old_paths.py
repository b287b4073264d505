"""Where the classes that the pickles of release 0.1.0 name live today.

A pickle imports a module by name and takes a class from it. So each old module can still be imported, as a stand-in
that has only those classes. When a class moves or is renamed, change the right side of its line.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Old module, then old name: today's "module:name". A module alone means that all its names are as they were.
MOVED: dict[str, str | dict[str, str]] = {
    "io": {},
    "io.saved": {"_unpickle": "index:_unpickle_version_1"},
    "instrument.walks": "paper._walks",
    "metrics.callbacks": "metrics.custom.callbacks",
    "metrics.cosine": "metrics.vector.cosine",
    "metrics.directions": "metrics.vector.directions",
    "metrics.edits": "metrics.strings.myers",
    "metrics.function": {"Function": "_persist.old_classes:Function", "Compiled": "_persist.old_classes:Compiled"},
    "metrics.graph": "metrics.graphs.graph",
    "metrics.hamming": "metrics.strings.hamming",
    "metrics.jaccard": "metrics.sets.jaccard",
    "metrics.mahalanobis": "metrics.vector.mahalanobis",
    "metrics.minkowski": "metrics.vector.minkowski",
    "metrics.nodes": "metrics.graphs.nodes",
    "metrics.objects": "metrics.custom.objects",
    "metrics.precomputed": "metrics.custom.precomputed",
    "metrics.rows": {
        "Bits": "_persist.old_classes:bits",
        "Cells": "metrics.strings.hamming_points:SymbolRows",
        "Leaves": "metrics.graphs.leaves:Leaves",
    },
    "metrics.sequences": {
        "Padded": "metrics.strings.hamming_points:PaddedStrings",
        "Sets": "metrics.sets.jaccard_points:SparseSets",
    },
    "metrics.sphere": "metrics.vector.sphere",
    "metrics.table": {"Table": "metrics.custom.distance_matrix:DistanceMatrix"},
    "metrics.ultrametric": "metrics.graphs.ultrametric",
    "metrics.vectors": "metrics.vector.vectors",
    "metrics.warped": "metrics.vector.weighted",
    "metrics.wasserstein": "metrics.vector.wasserstein",
}


class OldPaths:
    """The last finder on ``sys.meta_path``, which is asked only for modules that do not exist."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name.startswith("mskl.") and name.removeprefix("mskl.") in MOVED:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        moved = MOVED[module.__name__.removeprefix("mskl.")]
        if isinstance(moved, str):
            names = vars(importlib.import_module(f"mskl.{moved}"))
            vars(module).update({name: value for name, value in names.items() if isinstance(value, type)})
        else:
            for old_name, place in moved.items():
                home, _, name = place.partition(":")
                setattr(module, old_name, getattr(importlib.import_module(f"mskl.{home}"), name))


def install() -> None:
    sys.meta_path.append(OldPaths())
