import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from mskl.paper import ALGORITHMS, build

from .oracle import (
    KINDS,
    VARIANTS,
    hard_points,
    lists_by_definition,
    lists_of_run,
    manhattan_table,
    pointers_by_definition,
)

WALKS = json.loads(Path(__file__).with_name("walks.json").read_text())["cases"]


def check_every_builder(points, alpha, n_jobs, **order):
    common = {"metric": "manhattan", "alpha": alpha, "n_jobs": n_jobs, **order}
    runs = {name: build(points, **arguments, **common) for name, arguments in VARIANTS.items()}
    ranked = points[runs["definition"].order]
    expected = lists_by_definition(manhattan_table(ranked, ranked), alpha)
    no_pointers = [[None] * len(own) for own in expected]
    for name, run in runs.items():
        lists, pointers = lists_of_run(run)
        assert lists == expected, name
        has_pointers = run.algorithm in ("sequential", "parallel")
        assert pointers == (pointers_by_definition(expected, alpha) if has_pointers else no_pointers), name
    for name in ("sequential", "control_tree", "parallel"):
        assert runs[name].control.tolist() == runs["karger_ruhl"].control.tolist()
    nearest_successors = [own[-2][1][0] for own in expected[:-alpha]]
    for name in ("parallel", "printed radius"):
        assert (runs[name].control[: len(nearest_successors)] >= nearest_successors).all()


@pytest.mark.parametrize("alpha", [1, 2, 3, 8])
def test_every_small_size(alpha):
    rng = np.random.default_rng(alpha)
    for n in range(20):
        check_every_builder(hard_points("ties" if n % 2 else "plane", n, rng), alpha, 1, seed=n)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("alpha", "n", "n_jobs"), [(1, 70, 3), (2, 97, 1), (5, 64, 2)])
def test_lists_pointers_and_control_points_in_the_order_given(kind, alpha, n, n_jobs):
    check_every_builder(hard_points(kind, n, np.random.default_rng(n)), alpha, n_jobs, order=np.arange(n))


@pytest.mark.parametrize(("kind", "alpha", "n"), [("plane", 4, 250), ("ties", 3, 200), ("plane", 17, 60)])
def test_lists_pointers_and_control_points_when_shuffled(kind, alpha, n):
    check_every_builder(hard_points(kind, n, np.random.default_rng(1)), alpha, 4, seed=5)


def test_alpha_far_above_n():
    check_every_builder(hard_points("plane", 6, np.random.default_rng(0)), 10**30, 1)


def test_parallel_equals_sequential_on_many_points():
    points = np.random.default_rng(0).random((3000, 2))
    sequential, parallel = (build(points, name, alpha=3, n_jobs=4) for name in ("sequential", "parallel"))
    for rank in range(0, 3000, 5):
        assert parallel.finger_lists(rank) == sequential.finger_lists(rank)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_rounding_that_breaks_the_triangle_inequality(algorithm):
    rng = np.random.default_rng(0)
    for seed in range(30):
        points = rng.integers(0, 12, (14, 1)) / 10
        run = build(points, algorithm, "manhattan", alpha=1, seed=seed, n_jobs=1)
        assert lists_of_run(run)[0] == lists_by_definition(manhattan_table(points[run.order], points[run.order]), 1)


@pytest.mark.parametrize("algorithm", ["karger_ruhl", "sequential", "control_tree"])
@pytest.mark.parametrize("case", WALKS, ids=lambda case: case["name"])
def test_recorded_walks(case, algorithm):
    run = build(case["points"], algorithm, "manhattan", alpha=case["alpha"], order=range(len(case["points"])))
    assert lists_of_run(run)[0] == [[tuple(each) for each in own] for own in case["lists"]]
    assert run.control.tolist() == case["control"]
    assert run.control_height == nx.dag_longest_path_length(run.control_tree()) == case["control_height"]
    forest = run.advance_forest()
    assert len(forest) == run.advance_sizes.sum() == case["advance_nodes"]
    assert run.advance_height == nx.dag_longest_path_length(forest) == case["advance_height"]
    assert sum(len(run.trace_build(rank).steps) for rank in range(len(run))) == case["steps"]
    if algorithm != "control_tree":  # which makes a stopping step again in each merge
        assert run.counts.steps == case["steps"]
