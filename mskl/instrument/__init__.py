"""Tools to look inside a metric skip list. Graphs, tables and drawings need the ``instrument`` extra."""

import importlib as _importlib
import typing as _typing

# Imported on first use: the index and `mskl.paper` need the trees and the traces, and the profile needs them in turn.
if _typing.TYPE_CHECKING:
    from .drawings import draw_advance_tree, draw_control_tree, draw_finger_lists, draw_walk
    from .expansion import Expansion, aspect_ratio, expansion_rate
    from .growth import GrowthFit, fit_growth
    from .plots import plot_expansion, plot_growth
    from .profile import Profile, profile_data
    from .trees import control_graph, tree_depths, tree_height
    from .walks import Step, Walk

_MODULES = ("trees", "walks", "drawings", "expansion", "growth", "plots", "profile")  # the lightest first

__all__ = [
    "Expansion",
    "GrowthFit",
    "Profile",
    "Step",
    "Walk",
    "aspect_ratio",
    "control_graph",
    "draw_advance_tree",
    "draw_control_tree",
    "draw_finger_lists",
    "draw_walk",
    "expansion_rate",
    "fit_growth",
    "plot_expansion",
    "plot_growth",
    "profile_data",
    "tree_depths",
    "tree_height",
]


def __getattr__(name: str) -> _typing.Any:
    for module in _MODULES if name in __all__ else ():
        if hasattr(home := _importlib.import_module(f".{module}", __name__), name):
            return getattr(home, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
