import itertools
import pickle
import signal

import numpy as np
import pytest

from mskl._runtime import memory
from mskl.paper import ALGORITHMS, _room, _run, build, sampling_walk

from .oracle import hard_points

POINTS = np.random.default_rng(0).random((40, 2))


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda run: build(POINTS, "fast"), ValueError, "unknown algorithm 'fast'.*karger_ruhl"),
        (lambda run: build(POINTS, "parallel", alpha=0), ValueError, "alpha must be at least 1"),
        (lambda run: build(POINTS, "parallel", alpha=2.5), TypeError, "alpha must be an integer"),
        (lambda run: build(POINTS, "divide_and_conquer", ways=1), ValueError, "ways must be at least 2"),
        (lambda run: build(POINTS, "parallel", ways=3), ValueError, "divide_and_conquer only"),
        (lambda run: build(POINTS, "sequential", printed_radius=True), ValueError, "parallel only"),
        (lambda run: build(POINTS, "parallel", order=[0] * 40), ValueError, "row 1 is missing"),
        (lambda run: build([[0.0], [np.nan]], "parallel"), ValueError, "row 1"),
        (lambda run: run.query(POINTS, 41), ValueError, "41.*40"),
        (lambda run: run.query(POINTS, search="align"), ValueError, "no advance pointers"),
        (lambda run: run.query(POINTS, search="linear"), ValueError, "search must be"),
        (lambda run: run.query_radius(POINTS, -1), ValueError, "0 or more"),
        (lambda run: run.query_radius(POINTS, 1, count_only=True, return_distance=True), ValueError, "count_only"),
        (lambda run: run.query(POINTS, 3, start=38), ValueError, "from 0 to 37.*not 38"),
        (lambda run: run.query_radius(POINTS, 1, start=-1), ValueError, "from 0 to 39"),
        (lambda run: run.query(POINTS, start=[0, 1]), ValueError, "each of 40 queries"),
        (lambda run: run.query(POINTS, start=0.5), TypeError, "integers"),
        (lambda run: run.settled_trees(), ValueError, "keep_trees=True"),
        (lambda run: build(POINTS, "sequential", keep_trees=True), ValueError, "parallel only"),
        (lambda run: run.finger_lists(40), ValueError, "below 40"),
        (lambda run: run.evictors(-1), ValueError, "at least 0"),
        (lambda run: run.trace_build(40), ValueError, "below 40"),
        (lambda run: run.advance_forest(40), ValueError, "below 40"),
        (lambda run: run.control_tree(0), ValueError, "control_tree and parallel"),
        (lambda run: build(POINTS, "parallel").control_tree(99), ValueError, "number of merges"),
        (lambda run: run.order.sort(), ValueError, "read-only"),
        (pickle.dumps, TypeError, "cannot be pickled"),
        (lambda run: sampling_walk(POINTS[:0], POINTS), ValueError, "no points"),
        (lambda run: sampling_walk(POINTS, POINTS, sample_size=0), ValueError, "sample_size"),
    ],
)
def test_bad_input_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call(build(POINTS, "karger_ruhl"))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_metrics_exception_comes_through(algorithm):
    calls = itertools.count()

    def metric(a, b):
        if next(calls) == 300:
            raise KeyError("mine")
        return abs(a - b)

    with pytest.raises(KeyError, match="mine"):
        build(range(100), algorithm, metric, alpha=2)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_function_that_never_gives_the_same_distance_twice_does_no_harm(algorithm):
    rng = np.random.default_rng(0)
    run = build(rng.random(200).tolist(), algorithm, lambda a, b: abs(a - b) * (1 + rng.random()), alpha=2)
    assert len(set(run.query([0.5], 3)[1][0])) == 3


def limit_memory(monkeypatch, size):
    for module in (memory, _room, _run):
        monkeypatch.setattr(module, "available_bytes", lambda: size)


def test_a_build_that_cannot_fit_is_refused_before_any_distance(monkeypatch):
    limit_memory(monkeypatch, 8e9)
    with pytest.raises(MemoryError, match=r"100,000 points with alpha = 1,024 needs about [\d,.]+ TB.*smaller alpha"):
        build(range(100_000), "parallel", lambda a, b: pytest.fail("the build began"), alpha=1024)


def test_an_order_that_makes_too_many_lists_is_refused_and_a_harmless_one_is_not(monkeypatch):
    limit_memory(monkeypatch, 600e3)
    monkeypatch.setattr(memory, "WORTH_CHECKING", 0)
    points = hard_points("star, then an approach", 400, None)
    with pytest.raises(MemoryError, match="in this order, needs about"):
        build(points, "sequential", alpha=2, order=range(400))
    assert len(build(points, "definition", alpha=2, order=np.random.default_rng(0).permutation(400))) == 400


def test_lists_and_answers_that_outgrow_the_memory_raise(monkeypatch):
    run = build(POINTS, "parallel")
    limit_memory(monkeypatch, 100e3)
    with pytest.raises(MemoryError, match="count_only"):
        run.query_radius(POINTS, 2)
    points = hard_points("star, then an approach", 200, None)
    with pytest.raises(MemoryError, match="outgrew"):
        build(points, "control_tree", lambda a, b: abs(a - b).sum(), alpha=1, order=range(200))


@pytest.mark.parametrize("algorithm", ["definition", "sequential", "parallel"])
def test_ctrl_c_ends_a_build(algorithm):
    points = np.random.default_rng(0).normal(size=(60_000, 16))  # far more than a second's work
    old = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
    try:
        with pytest.raises(KeyboardInterrupt):
            build(points, algorithm, alpha=1, n_jobs=2)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, old)
