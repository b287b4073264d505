import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from mskl import MetricSkipList
from mskl.index import engine_of

from .oracle import defined_lists

rng = np.random.default_rng(0)
DATA = {
    "square": rng.integers(0, 10**6, (3000, 2)),
    "grid": rng.integers(0, 25, (1500, 2)),
    "cube": rng.integers(0, 1000, (1200, 5)),
    "sorted": np.arange(900)[:, None],
    "closing in": 2.0 ** -np.arange(700)[:, None] * np.where(np.arange(700) % 7, 1, 0)[:, None],
}


def assert_defined(index, data, alpha, ranks):
    points = np.asarray(data, float)[index.order]
    for rank in ranks:
        expected = defined_lists(cdist(points[[rank]], points[rank + 1 :], "cityblock")[0].tolist(), rank + 1, alpha)
        assert [(each.radius, each.members) for each in index.finger_lists(rank)] == expected


@pytest.mark.parametrize("alpha", [1, 3, 8, 13, 24, 31, 70])
@pytest.mark.parametrize("name", DATA)
@pytest.mark.parametrize("shuffled", [True, False])
def test_finger_lists_are_the_definitions(name, alpha, shuffled):
    data = DATA[name]
    index = MetricSkipList(data, "manhattan", alpha=alpha, order=None if shuffled else np.arange(len(data)), n_jobs=2)
    n = len(index.order)
    assert_defined(index, data, alpha, [*range(0, n, n // 12), n - 2, n - 1])


@pytest.mark.parametrize("n", range(1, 12))
def test_fewer_points_than_alpha(n):
    data = DATA["square"][:n]
    assert_defined(MetricSkipList(data, "manhattan", alpha=6), data, 6, range(n))


@pytest.mark.parametrize("alpha", [2, 8, 20, 40])
def test_every_list_on_every_path_and_thread_count(alpha, instruction_set):
    data = DATA["square"]
    one, three = (MetricSkipList(data, "manhattan", alpha=alpha, leaf_size=1, n_jobs=n_jobs) for n_jobs in (1, 3))
    points = data[one.order]
    for rank in range(0, len(data), 7):
        distances = np.abs(points[rank + 1 :] - points[rank]).sum(axis=1)
        entries = engine_of(one).store.lists.ranks(rank) - rank - 1
        # An entry has fewer than alpha earlier successors as near, and so has every other point's first alpha entries.
        nearer = (distances[entries, None] <= distances) & (entries[:, None] < np.arange(len(distances)))
        assert np.flatnonzero(nearer.sum(axis=0) < alpha).tolist() == entries.tolist()
    np.testing.assert_array_equal(engine_of(one).store.lists.entries_array, engine_of(three).store.lists.entries_array)
    assert one.counts == three.counts


def test_a_huge_alpha_is_no_error():
    index = MetricSkipList(DATA["square"][:50], "manhattan", alpha=10**12)
    assert index.alpha == 10**12
    assert len(index.finger_lists(0)[0].members) == 49


def test_control_tree_is_a_shallow_forest_toward_later_ranks():
    index = MetricSkipList(DATA["square"])
    tree = index.control_tree()
    assert len(tree) == 3000
    assert nx.is_branching(tree.reverse())
    assert all(child < parent for child, parent in tree.edges)
    assert [tree.nodes[rank]["row"] for rank in range(3000)] == index.order.tolist()
    assert 2 <= index.control_height == nx.dag_longest_path_length(tree) <= 24


@pytest.mark.parametrize("cost_ns", [10, 5000])
@pytest.mark.parametrize("leaf_size", [1, 4, None])
def test_counters_equal_the_calls_that_a_function_saw(leaf_size, cost_ns):
    calls = []

    def distance(a, b):
        calls.append(None)
        return abs(a - b)

    index = MetricSkipList(rng.random(700).tolist(), distance, metric_params={"cost_ns": cost_ns}, leaf_size=leaf_size)
    assert index.counts.distance_calls == len(calls) < 700**2 / 4
    for ask in (
        lambda q: index.query(q, 5, return_counts=True),
        lambda q: index.query_radius(q, 0.01, return_counts=True),
    ):
        calls.clear()
        counts = ask([0.1, 0.5, 7.0])[-1]
        assert counts.distance_calls.shape == (3,)
        assert counts.distance_calls.sum() == len(calls)


def test_alpha_grows_with_the_dimension_and_a_scan_takes_over():
    indexes = [MetricSkipList(rng.normal(size=(6000, dim))) for dim in (2, 40)]
    assert [index.algorithm for index in indexes] == ["skip_list", "scan"]
    assert indexes[0].alpha < MetricSkipList(rng.normal(size=(2000, 6)), algorithm="skip_list").alpha


@pytest.mark.parametrize(
    ("data", "metric"), [(rng.normal(size=(400, 40)), "euclidean"), (nx.path_graph(60), "graph")], ids=["wide", "graph"]
)
def test_an_index_that_chose_to_scan_still_has_finger_lists(data, metric):
    chosen, asked = MetricSkipList(data, metric), MetricSkipList(data, metric, leaf_size=1)
    assert chosen.algorithm == "scan"
    assert [chosen.finger_lists(rank) for rank in (0, 7)] == [asked.finger_lists(rank) for rank in (0, 7)]
    assert chosen.control_tree().edges == asked.control_tree().edges
    with pytest.raises(ValueError, match="algorithm='skip_list'"):
        MetricSkipList(data, metric, algorithm="scan").finger_lists(0)


def test_float32_stays_float32_and_the_input_is_copied():
    data = rng.random((500, 16)).astype(np.float32)
    single, double = MetricSkipList(data), MetricSkipList(data.astype(float))
    assert data.nbytes <= double.nbytes - single.nbytes < 1.05 * data.nbytes  # the centers are kept twice
    queries = data[:5].copy()
    data[:] = 0
    np.testing.assert_array_equal(single.query(queries, 3), double.query(queries, 3))


def test_progress_bars_reach_their_totals(capsys):
    MetricSkipList(DATA["square"], progress=True).query(DATA["square"])
    shown = capsys.readouterr()
    assert "building: 100%" in shown.err
    assert "filling cells: 100%" in shown.err
    assert "searching: 100%" in shown.err
    assert not shown.out
