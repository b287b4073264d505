"""Users' functions, `check_metric`, and items saved without pickle."""

import collections
import ctypes
import math
import pickle

import numba
import numpy as np
import pytest
from scipy import LowLevelCallable
from scipy.spatial import distance
from sklearn.datasets import load_digits

from mskl import MetricSkipList
from mskl.index import engine_of
from mskl.metrics import check_metric, resolve
from mskl.metrics.packing import pack, unpack

from .cases import DOUBLES, c_manhattan
from .test_inputs import distances


def test_a_numba_cfunc_runs_without_the_gil_and_pickles():
    @numba.cfunc("float64(CPointer(float64), CPointer(float64), intc)")
    def last_gap(a, b, width):
        return abs(a[width - 1] - b[width - 1])

    params = {"cost_ns": 700, "absolute_error": 0.5}
    index = MetricSkipList(np.float32([[0, 1], [0, 5]]), last_gap, metric_params=params, order=[0, 1])
    engine = engine_of(pickle.loads(pickle.dumps(index)))
    metric, points = engine.metric, engine.points
    assert points.inner_distances(metric.encode([[9, 2]]), 0).tolist() == [1, 3]
    assert (points.needs_gil, points.cost, points.absolute_error) == (False, 700, 0.5)


@pytest.mark.parametrize("integer", [ctypes.c_int, ctypes.c_size_t])
def test_user_data_reaches_a_low_level_callable(integer):
    @ctypes.CFUNCTYPE(ctypes.c_double, DOUBLES, DOUBLES, integer, ctypes.c_void_p)
    def scaled(a, b, width, scale):
        return abs(a[0] - b[0]) * width * ctypes.cast(scale, DOUBLES)[0]

    scale = ctypes.c_double(10)
    function = LowLevelCallable(scaled, ctypes.cast(ctypes.pointer(scale), ctypes.c_void_p))
    assert distances(function, [[1, 0], [4, 0]], [[0, 0]]).tolist() == [[20, 80]]


def test_what_a_function_pointer_cannot_do_is_said():
    with pytest.raises(TypeError, match=r"not 'double \(double\)'"):
        resolve(ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(abs))
    with pytest.raises(ValueError, match="no parameter 'scale'"):
        resolve(c_manhattan, {"scale": 2})
    with pytest.raises(TypeError, match=r"index\.save"):
        pickle.dumps(MetricSkipList([[0]], c_manhattan))


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("result", [-1.0, math.nan, math.inf])
def test_a_result_that_is_no_distance_names_the_users_rows(result, compiled):
    def function(a, b, width=1):
        return result if (a[0], b[0]) == (10, 30) else -0.0

    points = resolve(type(c_manhattan)(function) if compiled else function).fit([[10], [20], [30]])
    points = points.take(np.array([2, 0, 1]))
    assert not np.signbit(points.inner_distances(points, 0)).any()
    with pytest.raises(ValueError, match=f"returned {result} for rows 0 and 2"):
        points.inner_distances(points, 1)


def test_a_function_sees_the_users_items_and_keywords_and_its_exception_comes_through():
    items, failure = [object(), object()], KeyError("mine")

    def function(a, b, **keywords):
        assert a is items[0] and b is items[0] and keywords == {"cost": 3}
        raise failure

    with pytest.raises(KeyError) as caught:
        distances(function, items, items, cost=3, relative_error=0.1, cost_ns=5)
    assert caught.value is failure


def test_only_items_that_no_function_can_tell_apart_are_copies():
    loop, deep, shared = [1], [], np.zeros(3)
    loop.append(loop)
    for _ in range(5000):
        deep = [deep, deep]
    different = [0.0, -0.0, 0, False, {1}, {1.0}, [1], (1,), np.float32(1), np.float64(1), loop, deep, (1, shared)]
    copies = [0.0, {1.0}, np.float64(1), loop, (1, np.zeros(3))]
    found = resolve(max).fit(different + copies).first_copies()
    assert found.tolist() == [*range(len(different)), 0, 5, 9, 10, 12]


@pytest.mark.parametrize("params", [{"relative_error": -1}, {"absolute_error": math.nan}, {"cost_ns": "slow"}])
def test_stated_figures_are_checked(params):
    with pytest.raises((ValueError, TypeError), match=next(iter(params))):
        resolve(max, params)


@pytest.mark.parametrize(
    ("data", "function", "message"),
    [
        ([0, 1, 2], lambda a, b: (a - b) ** 2, "rows 0, 1 and 2 break the triangle"),
        ([0, 1, 2], lambda a, b: max(a - b, 2 * (b - a)), "rows 0 and 1 break symmetry"),
        ([0, 1, 2], lambda a, b: 1, "row 0 is at 1.0 from itself"),
        (np.arange(5000), lambda a, b: min((a - b) ** 2, 100), "triangle"),  # fails only among near neighbors
    ],
)
def test_check_metric_names_the_violation(data, function, message):
    with pytest.raises(ValueError, match=message):
        check_metric(data, function)


def test_check_metric_allows_the_stated_error_and_keeps_to_its_budget():
    calls = []

    def rounded(a, b):
        calls.append(1)
        return round(abs(a - b))

    data = np.linspace(0, 20, 2000).tolist()
    check_metric(data, rounded, metric_params={"absolute_error": 0.5}, samples=7000)
    assert 3500 < len(calls) <= 7000
    with pytest.raises(ValueError, match="triangle"):
        check_metric(data, rounded)


def test_plain_values_come_back_as_they_were():
    values = [
        [None, True, 1, -(10**30), 1.0, -0.0, math.inf, 1j, "\n\ud83d\ude00😀", b"\n\0"],
        ((), ["list"], {1: {"a": (2,)}}, {3}, frozenset({(4, 5)})),
        np.arange(6, dtype=">i2").reshape(2, 3).T,
        np.array([{1}, [2]], object),
        np.zeros((0, 2)),
        np.array(["ab", ""]),
        [np.float32(0.5), np.str_("x"), np.str_(""), np.datetime64("2020-01-01"), np.True_],
    ]
    assert repr(unpack(pack(values, "row", range(len(values))))) == repr(values)


def gap_in_length(a, b):
    return abs(len(a) - len(b))


def test_other_items_pickle_but_are_refused_when_saving(tmp_path):
    index = MetricSkipList([[], [collections.OrderedDict()]], gap_in_length)
    assert pickle.loads(pickle.dumps(index)).query([[7]])[1] == 1
    with pytest.raises(TypeError, match=r"data row 1 cannot be saved .*OrderedDict"):
        index.save(tmp_path / "index")


@pytest.mark.parametrize(
    "text",
    [
        b"",
        b"7",
        b"[[]]",
        b'[["eval","1"]]',
        b'[["array","|O8",[1],0]]\n12345678',
        b'[["array","<f8",[9],0]]',
        b"[" * 10**5,
    ],
)
def test_damaged_items_are_a_value_error(text):
    with pytest.raises(ValueError, match="damaged"):
        unpack(np.frombuffer(text, np.uint8))


def test_a_pickled_cfunc_keeps_its_options():
    @numba.cfunc("float64(CPointer(float64), CPointer(float64), intp)", error_model="numpy")
    def gap(a, b, width):
        share = a[1] / b[1]
        return abs(a[0] - b[0]) * (share if share == share else 1.0)

    index = MetricSkipList([[0, 0], [5, 0]], gap)
    assert pickle.loads(pickle.dumps(index)).query([[4, 0]], 2)[0].tolist() == [[1, 4]]


@pytest.mark.parametrize("name", ["cosine", "sqeuclidean", "correlation"])
@pytest.mark.parametrize("wrapped", [False, True])
def test_a_function_that_is_no_metric_is_scanned(name, wrapped):
    digits, function = load_digits().data, getattr(distance, name)
    index = MetricSkipList(digits[:400], (lambda a, b: function(a, b)) if wrapped else function)
    assert (index.algorithm, "no metric" in index.reason, "triangle" in index.reason) == ("scan", True, wrapped)
    assert (
        index.query(digits[-20:])[1].ravel().tolist()
        == distance.cdist(digits[-20:], digits[:400], name).argmin(1).tolist()
    )


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("gap", "fault"),
    [
        (lambda x: min(x * x, 2500), "triangle"),  # only among near neighbors
        (lambda x: max(x, -2 * x), "symmetry"),
        (lambda x: abs(x) + 1, "from itself"),
        (lambda x: abs(x) + 1e-8, None),  # as much as arccos rounds
        (lambda x: abs(x), None),
    ],
)
def test_the_quick_test_is_counted_and_keeps_to_its_budget(gap, fault, compiled):
    calls = []

    def function(a, b, width=1):
        calls.append(1)
        return gap(a[0] - b[0])

    metric, data = type(c_manhattan)(function) if compiled else function, np.arange(1500.0)[:, None]
    points = resolve(metric).fit(data)
    reason = points.why_scan
    assert fault in reason if fault else reason is None
    assert points.why_scan_calls == len(calls) <= 1000
    for options in ({}, {"algorithm": "skip_list"}):
        calls.clear()
        index = MetricSkipList(data[::10], metric, n_jobs=1, **options)
        assert (index.algorithm, index.counts.distance_calls) == (
            "scan" if fault and not options else "skip_list",
            len(calls),
        )
