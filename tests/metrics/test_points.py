"""What kernels rely on, for every metric."""

import contextlib
import json

import numpy as np
import pytest

from mskl._runtime import cpu
from mskl.metrics import METRICS, check_metric, resolve
from mskl.metrics.packing import Unpacked

from .cases import MAKERS, make

every_case = pytest.mark.parametrize("name", MAKERS)


def fitted(case):
    metric = resolve(case.metric, case.params)
    return metric, metric.fit(case.data).for_pairs()


def inner_table(points, source):
    return np.array([points.inner_distances(source, item) for item in range(len(source))])


def as_saved(values):
    """Parameters or arrays as they come back from a file."""
    values = {name: value.packed() if isinstance(value, Unpacked) else value for name, value in values.items()}
    return {
        name: read_only(value) if isinstance(value, np.ndarray) else json.loads(json.dumps(value))
        for name, value in values.items()
    }


def read_only(array):
    assert array.dtype.kind in "biuf"
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)


def test_every_metric_has_a_case():
    assert {make(name).metric for name in MAKERS if isinstance(make(name).metric, str)} == set(METRICS)


@every_case
def test_values_agree_with_an_independent_implementation(name):
    case = make(name)
    metric, points = fitted(case)
    found = points.to_reported(inner_table(points, metric.encode(case.queries)))
    np.testing.assert_allclose(found, case.expected, rtol=0 if case.exact else 1e-9, atol=0 if case.exact else 1e-13)


@every_case
def test_inner_distances_are_a_finite_metric_with_the_same_bits_however_computed(name):
    case = make(name)
    _, points = fitted(case)
    table = inner_table(points, points)
    assert np.isfinite(table).all() and not np.signbit(table).any()
    assert name == "russellrao" or not table.diagonal().any()
    np.testing.assert_array_equal(table, table.T)
    check_metric(case.data, case.metric, metric_params=case.params)

    order = np.random.default_rng(0).permutation(len(points))
    shuffled = points.take(order)
    best = cpu.instruction_set()
    try:
        for path in cpu.instruction_sets():
            cpu.use_instruction_set(path)
            for count in (1, 3, 50):
                found = shuffled.inner_distances(points, 9, np.arange(count))
                np.testing.assert_array_equal(found, table[9, order[:count]])
    finally:
        cpu.use_instruction_set(best)
    np.testing.assert_array_equal(table[points.first_copies()], table)
    assert name in ("precomputed", "russellrao") or (points.first_copies()[-5:] < 5).all()


@every_case
def test_a_bound_changes_no_distance_within_it(name):
    case = make(name)
    metric = resolve(case.metric, case.params)
    points, queries = metric.fit(case.data), metric.encode(case.queries)
    for item, exact in enumerate(inner_table(points, queries)):
        for bound in (0, *np.sort(exact)[[3, 30, -1]]):
            found = points.inner_distances(queries, item, bound=bound)
            np.testing.assert_array_equal(np.where(found > bound, -1, found), np.where(exact > bound, -1, exact))


@every_case
def test_restores_from_read_only_arrays(name):
    case = make(name)
    metric, points = fitted(case)
    points = points.take(np.arange(len(points))[::-1])
    expected = points.to_reported(inner_table(points, metric.encode(case.queries)))
    loaded = resolve(case.metric, as_saved(metric.params()))
    copy = loaded.restore(as_saved(points.arrays()))
    np.testing.assert_array_equal(copy.to_reported(inner_table(copy, loaded.encode(case.queries))), expected)
    assert (copy.cost, copy.relative_error) == (points.cost, points.relative_error)


def damaged(value, rng):
    if not isinstance(value, np.ndarray) or not value.size:
        return [None, -1, 0, 10**6, "x", [1], 2.5][rng.integers(7)]
    entries = value.copy()
    entries.reshape(-1).view(np.uint8)[rng.integers(value.nbytes, size=2)] = rng.integers(256, size=2)
    return [entries, entries, entries, value[:-1], value[..., :1], value[None], value.astype(np.int16), value[:0]][
        rng.integers(8)
    ]


@every_case
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_damaged_state_is_refused_or_harmless(name):
    case = make(name)
    metric, points = fitted(case)
    rng = np.random.default_rng(0)
    refused = 0
    for _ in range(40):
        params, arrays = as_saved(metric.params()), as_saved(points.arrays())
        victim = params if params and rng.random() < 0.3 else arrays
        key = rng.choice(list(victim))
        victim[key] = damaged(victim[key], rng)
        try:
            loaded = resolve(case.metric, params)
            copy = loaded.restore({key: array for key, array in arrays.items() if isinstance(array, np.ndarray)})
        except (ValueError, TypeError):
            refused += 1
            continue
        with contextlib.suppress(ValueError, TypeError, IndexError):
            assert (copy.inner_distances(loaded.encode(case.queries), 0) >= 0).all()
    assert refused


@every_case
def test_no_queries_and_no_data(name):
    case = make(name)
    metric, points = fitted(case)
    assert len(metric.encode([])) == len(points.take(np.arange(0))) == 0
    none = case.data[:0, :0] if name == "precomputed" else case.data[:0]
    assert len(resolve(case.metric, case.params).fit(none)) == 0
