"""A Sphinx extension that warns, and so fails the build, if the reference lacks a public name or its description."""

import importlib
import inspect
from collections.abc import Iterator
from typing import Any

from sphinx.util.logging import getLogger

import mskl

LOG = getLogger(__name__)


def is_ours(member: Any) -> bool:
    """Whether this is a method or a property that the package defines."""
    function = getattr(member, "fget", None) or getattr(member, "func", member)
    return inspect.isroutine(function) and str(getattr(function, "__module__", "")).startswith("mskl.")


def public_names() -> Iterator[str]:
    """The ``__all__`` of each public module, and the methods and properties of its classes."""
    for module in [mskl, *(importlib.import_module(f"mskl.{name}") for name in mskl._PUBLIC_MODULES)]:
        for name in module.__all__:
            yield f"{module.__name__}.{name}"
            value = getattr(module, name)
            if inspect.isclass(value) and name == value.__name__:  # not an alias
                members = (member for member in dir(value) if member[0] != "_" and is_ours(getattr(value, member)))
                yield from (f"{module.__name__}.{name}.{member}" for member in members)


def skip_member(_app: Any, parent: str, _name: str, value: Any, _skip: bool, _options: Any) -> bool | None:
    """A class's docstring describes its plain attributes, and scikit-learn's manual what is inherited from there."""
    return True if parent == "class" and not is_ours(value) else None


def keep_first_line(_app: Any, kind: str, _name: str, _value: Any, _options: Any, lines: list[str]) -> None:
    """Napoleon would take all before a colon in a property's first line for its type."""
    if kind == "property":
        lines.insert(0, "")


def check_description(_app: Any, _kind: str, name: str, _value: Any, _options: Any, lines: list[str]) -> None:
    if not any(lines):
        LOG.warning("%s has no docstring", name)


def check_names(_app: Any, env: Any) -> None:
    for name in public_names():
        if name not in env.domains["py"].objects:
            LOG.warning("%s is public, but not in the reference", name)


def setup(app: Any) -> None:
    app.connect("autodoc-skip-member", skip_member)
    app.connect("autodoc-process-docstring", keep_first_line, priority=0)
    app.connect("autodoc-process-docstring", check_description)
    app.connect("env-check-consistency", check_names)
