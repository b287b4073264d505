"""Every released name, parameter, attribute, counter, command and flag still exists. There may be more."""

import argparse
import json
from pathlib import Path

import pytest

import mskl
from mskl import cli

from .interface import POINTS, breaks, commands, describe, parameters

RELEASED = json.loads(Path(__file__).with_name("c808069.json").read_text())
NOTHING = {"names": {}, "attributes": {}, "signatures": {}, "commands": {}}


def test_nothing_released_is_lost():
    assert breaks(RELEASED, describe()) == []


def test_other_names_of_metrics():
    assert {alias: mskl.MetricSkipList(POINTS, alias).metric for alias in RELEASED["aliases"]} == RELEASED["aliases"]


def test_removals_from_the_package_are_noticed(monkeypatch):
    monkeypatch.setattr(mskl.examples, "__all__", ["places"])
    monkeypatch.delattr(mskl.Counts, "to_frame")
    monkeypatch.delitem(cli.COMMANDS, "dbscan")
    keep = mskl.Counts.__init__
    monkeypatch.setattr(mskl.Counts, "__init__", lambda self, arrived=None, **counters: keep(self, **counters))
    assert {
        "mskl.examples: PLACES_CREDIT is gone",
        "mskl.Counts: to_frame is gone",
        "mskl dbscan: it is gone",
        "sampling_walk counts: arrived is gone",
    } <= set(breaks(RELEASED, describe()))


@pytest.mark.parametrize(
    ("function", "faults"),
    [
        (lambda a, b=1, c=0, *, d=2, e=3: 0, []),
        (lambda a=0, b=1, d=2, **more: 0, []),
        (lambda a, b=1: 0, ["d is gone"]),
        (lambda a, c=0, b=1, *, d=2: 0, ["b has moved"]),
        (lambda a, *, b=1, d=2: 0, ["b is now KEYWORD_ONLY"]),
        (lambda a, /, b=1, *, d=2: 0, ["a is now POSITIONAL_ONLY"]),
        (lambda a, b=5, *, d=2: 0, ["the default of b was 1 and is 5"]),
        (lambda a, b=1, *, d=2, e: 0, ["e is new and required"]),
    ],
)
def test_changes_to_a_signature(function, faults):
    before, now = (NOTHING | {"signatures": {"f": parameters(each)}} for each in (lambda a, b=1, *, d=2: 0, function))
    assert breaks(before, now) == [f"f: {fault}" for fault in faults]


@pytest.mark.parametrize(
    ("flags", "options", "is_break"),
    [
        (["-m", "--mode", "--manner"], {"choices": "abc"}, False),
        (["--mode"], {"choices": "ab"}, True),
        (["-m", "--mode"], {"choices": "a"}, True),
        (["-m", "--mode"], {"required": True}, True),
        (["-m", "--mode"], {"default": "a"}, True),
        (["-m", "--mode"], {"action": "store_const", "const": "a"}, True),
    ],
)
def test_changes_to_a_flag(flags, options, is_break):
    before, now = argparse.ArgumentParser(), argparse.ArgumentParser()
    before.add_argument("-m", "--mode", choices="ab")
    now.add_argument(*flags, **options)
    assert bool(breaks(*(NOTHING | {"commands": commands(each)} for each in (before, now)))) == is_break
