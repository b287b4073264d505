"""An index that changes, against brute force: a seeded state machine, then every metric, failures and threads."""

import copy
import itertools
import math
import pickle
import signal
import tempfile
import threading
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import mskl
from mskl import MetricSkipList
from mskl.cli import main

from .metrics.cases import MAKERS, make

FORMS = [{}, {"leaf_size": 3, "alpha": 2}, {"leaf_size": 1}, {"algorithm": "scan"}]
seeds = st.integers(0, 2**16)


def assert_answers(index, queries, table, allowed, k, r, **filters):
    """`table` has the distances to all rows ever given, of which only the `allowed` may be found."""
    table = np.where(allowed, table, np.inf)
    limited = np.where(table <= filters.get("max_distance", np.inf), table, np.inf)
    padded = np.pad(limited, ((0, 0), (0, k)), constant_values=np.inf)
    order = np.argsort(padded, axis=1, kind="stable")[:, :k]
    expected = np.take_along_axis(padded, order, 1)
    distances, rows = index.query(queries, k, **filters)
    assert_array_equal(distances, expected)
    assert_array_equal(rows, np.where(expected < np.inf, order, -1))
    mask, inside = filters.get("mask"), table <= r
    assert_array_equal(index.query_radius(queries, r, count_only=True, mask=mask), inside.sum(axis=1))
    by_row = index.query_radius(queries, r, mask=mask)
    by_distance = index.query_radius(queries, r, sort_results=True, mask=mask)
    for line, rows, ranked in zip(table, by_row, by_distance, strict=True):
        assert_array_equal(rows, np.flatnonzero(line <= r))
        assert_array_equal(ranked, rows[np.argsort(line[rows], kind="stable")])


class Updates(RuleBasedStateMachine):
    """Points with whole coordinates, many of them identical, under the Manhattan distance."""

    @initialize(
        form=st.sampled_from(FORMS),
        n=st.sampled_from([0, 5, 900]),
        side=st.sampled_from([4, 60, 5000]),
        wide=st.booleans(),
    )
    def start(self, form, n, side, wide):
        self.side, self.width, self.snapshots = side, 30 if wide else 2, []
        self.data, self.present = self.points(n, 0), np.ones(n, bool)
        self.index = MetricSkipList(self.data if n else [], "manhattan", n_jobs=1, **form)

    def points(self, count, seed):
        """They drift with the seed."""
        flat = np.random.default_rng(seed).integers(0, self.side, (count, 2)) + seed % 3 * self.side
        return np.tile(flat, self.width // 2).astype(float)

    @rule(count=st.sampled_from([0, 1, 1, 7, 150, 700]), seed=seeds, n_jobs=st.sampled_from([1, 3]))
    def add(self, count, seed, n_jobs):
        points = self.points(count, seed)
        assert self.index.add(points, n_jobs=n_jobs).tolist() == list(range(len(self.data), len(self.data) + count))
        self.data, self.present = np.r_[self.data, points], np.r_[self.present, np.ones(count, bool)]
        points[:] = -1  # the index has its own copy

    @rule(share=st.sampled_from([0.001, 0.1, 0.25, 0.6, 1]), oldest=st.booleans(), seed=seeds)
    def remove(self, share, oldest, seed):
        left = np.flatnonzero(self.present)
        rows = (left if oldest else np.random.default_rng(seed).permutation(left))[: math.ceil(share * len(left))]
        self.index.remove(rows)
        self.present[rows] = False

    @precondition(lambda self: len(self.data) and not self.present.all())
    @rule()
    def remove_twice(self):
        with pytest.raises(ValueError, match="removed already"):
            self.index.remove([*np.flatnonzero(self.present)[:2], self.present.argmin()])

    @rule(go_on_with_it=st.booleans())
    def snapshot(self, go_on_with_it):
        kept, self.index = (self.index, self.index.copy())[:: 1 if go_on_with_it else -1]
        self.snapshots.append((kept, self.data, self.present.copy()))

    @rule(how=st.sampled_from(["pickle", "read", "map"]))
    def save_and_load(self, how):
        with tempfile.TemporaryDirectory() as folder:
            self.index.save(path := Path(folder, "index"))
            self.index = (
                pickle.loads(pickle.dumps(self.index)) if how == "pickle" else mskl.load(path, mmap=how == "map")
            )
        self.index.n_jobs = 1

    @precondition(lambda self: len(self.data))
    @rule(
        seed=seeds,
        share=st.sampled_from([0, 0.01, 0.3, 0.9]),
        k=st.sampled_from([1, 4, 30]),
        count=st.sampled_from([2, 130]),
    )
    def ask_for_some(self, seed, share, k, count):
        queries, mask = self.points(count, seed), np.random.default_rng(seed).random(len(self.data)) < share
        table, r = cdist(queries, self.data, "cityblock"), self.side * self.width / 8
        assert_answers(self.index, queries, table, self.present & mask, k, r, mask=mask)
        assert_answers(self.index, queries, table, self.present, k, r, max_distance=r // 2)

    @invariant()
    def answers_are_those_of_brute_force(self):
        for index, data, present in [(self.index, self.data, self.present), *self.snapshots[-2:]]:
            assert len(index) == present.sum()
            assert_array_equal(index.present, present)
            if len(index):
                queries = np.r_[self.points(2, len(data)), data[-2:]]
                table = cdist(queries, data, "cityblock")
                assert_answers(index, queries, table, present, min(5, len(index)), self.side * self.width / 20)


TestUpdates = Updates.TestCase
TestUpdates.settings = settings(max_examples=25, stateful_step_count=20)


def rows_of(data, rows):
    return [data[row] for row in rows] if isinstance(data, list) else data[rows]


@pytest.mark.parametrize("name", MAKERS)
def test_every_metric_grows_and_shrinks(name):
    """Answers are those of an index that was given all the points at once."""
    case = make(name)
    n, options = case.expected.shape[1], {"metric": case.metric, "metric_params": case.params, "n_jobs": 1}
    whole = MetricSkipList(case.data, **options, algorithm="scan")
    traits, data = mskl.index.engine_of(whole).metric, case.data
    if traits.is_on_graph and "graph" not in (case.params or {}):
        data, options["metric_params"] = (
            list(range(n)) if hasattr(data, "tocsr") else list(data),
            {**(case.params or {}), "graph": data},
        )
    if traits.learns_variance and not case.params:  # the first points alone would give others
        options["metric_params"] = {"V": np.cov(data.T) if traits.learns_variance == "full" else data.var(0, ddof=1)}
    data = data.tocsr() if hasattr(data, "tocsr") else data if isinstance(data, list | np.ndarray) else list(data)
    cuts = [0, n // 3, n // 3 + 1, n // 3 + 3, n - 9, n]
    parts = [data[a:b, :b] if traits.is_pairwise else rows_of(data, range(a, b)) for a, b in itertools.pairwise(cuts)]
    distances, rows = whole.query(case.queries, n)
    table = np.take_along_axis(distances, np.argsort(rows), 1)
    for form in ({}, {"leaf_size": 4}):
        index, present = MetricSkipList(parts[0], **options, **form), np.arange(n) % 5 > 0
        for part in parts[1:]:
            index.add(part)
        index.remove(np.flatnonzero(~present))
        for each in (
            (index, copy.copy(index)) if name == "compiled" else (index.copy(), pickle.loads(pickle.dumps(index)))
        ):
            if np.isfinite(table).all() and not traits.learns_variance:
                assert_answers(each, case.queries, table, present, 6, distances[0, 8])
            else:
                assert_allclose(each.query(case.queries, 6)[0], np.sort(table[:, present])[:, :6], rtol=1e-9)


@pytest.mark.parametrize("n", [0, 100])
def test_the_numbers_of_rows_that_came_and_went_stay_used(n):
    data = np.random.default_rng(0).random((n + 3, 2))
    index = MetricSkipList(data[:n])
    snapshot = index.copy()
    index.remove(index.add(data[n:]))
    assert pickle.loads(pickle.dumps(index)).add(data[0]) == n + 3
    assert mskl.dbscan(index, 2, sample_weight=np.ones(n + 3)).tolist() == [0] * n + [-1] * 3
    assert pickle.loads(pickle.dumps(snapshot)).add(data[0]) == n


@pytest.mark.parametrize("added", [3, 200])
def test_the_settings_outlast_the_first_rows(added):
    data = np.random.default_rng(0).random((1000 + added, 2))
    index = MetricSkipList(data[:1000], leaf_size=5)
    index.add(data[1000:])
    index.remove(range(1000))
    assert (index.algorithm, index.leaf_size) == ("skip_list", 5)
    assert index.finger_lists(0) == MetricSkipList(data[1000:], leaf_size=5, alpha=index.alpha).finger_lists(0)


def test_new_tokens_are_welcome_and_stay_out_of_snapshots():
    words = MetricSkipList(["cat"], "levenshtein")
    before = words.copy()
    words.add("ñandú")
    words.add(["ñu", "gnu"])
    assert words.query(["ñandu", "ñú"])[1].tolist() == [[1], [2]]
    assert before.query("ñandú")[0] == 4
    sets = MetricSkipList([{"a"}], "jaccard")
    sets.add([{"b", "c"}, {"c", "d"}])
    assert_allclose(sets.query({"c", "d", "e"}, 3)[0], [[1 / 3, 3 / 4, 1]])


@pytest.mark.parametrize("saved", [False, True])
def test_an_empty_index_learns_from_its_first_points_and_keeps_that(saved):
    first, later = np.random.default_rng(0).random((2, 40, 3)) * [1, 10, 100]
    index = MetricSkipList([], "seuclidean")
    index = pickle.loads(pickle.dumps(index)) if saved else index
    index.add(first)
    index.add(9 * later)
    expected = cdist(later[:3], np.r_[first, 9 * later], "seuclidean", V=first.var(axis=0, ddof=1))
    assert_allclose(index.query(later[:3], 80)[0], np.sort(expected))
    with pytest.raises(ValueError, match="3 coordinates"):
        MetricSkipList(np.empty((0, 3))).add([[1, 2]])


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "seuclidean", "mahalanobis", "canberra", "yule"])
def test_an_index_without_a_width_yet_finds_nothing(metric):
    index = MetricSkipList([], metric)
    assert index.query([[1, 0, 1]], 2, max_distance=9)[1].tolist() == [[-1, -1]]
    assert index.query_radius(np.ones((2, 5)), 9, count_only=True).tolist() == [0, 0]
    assert index.add([[1, 0], [0, 1], [1, 1]]).tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda index: index.add([[0, 1], [2, math.nan]]), ValueError, "^points row 1"),
        (lambda index: index.add([[0, 1, 2]]), ValueError, "2 coordinates"),
        (lambda index: index.remove([0, 3]), ValueError, "no row 3"),
        (lambda index: index.remove(-1), ValueError, "no row -1"),
        (lambda index: index.remove([1, 1]), ValueError, "1 twice"),
        (lambda index: index.remove([0.0]), TypeError, "integers"),
        (lambda index: index.remove([True, False, True]), TypeError, "flatnonzero"),
        (lambda index: index.query([[0, 0]], mask=[True]), ValueError, "each of the 3 rows"),
        (lambda index: index.query([[0, 0]], mask=[0, 1, 2]), TypeError, "True or False"),
        (lambda index: index.query([[0, 0]], max_distance=-1), ValueError, "max_distance must be 0 or more"),
    ],
)
def test_bad_input_changes_nothing(change, error, message):
    index = MetricSkipList([[0, 0], [1, 1], [2, 2]])
    with pytest.raises(error, match=message):
        change(index)
    assert index.query([[0, 0]], 3)[1].tolist() == [[0, 1, 2]]
    assert index.add([3, 3]) == 3


def test_a_function_that_fails_changes_nothing():
    index = MetricSkipList([1, 5, 9], lambda a, b: abs(a - b))
    for points in (["text"], [*range(50), None]):
        with pytest.raises(TypeError):
            index.add(points)
    assert index.add([4]) == 3
    assert index.query([3], 4)[1].tolist() == [[3, 0, 1, 2]]


def test_ctrl_c_changes_nothing():
    data = np.random.default_rng(0).random((200_000, 12))
    index = MetricSkipList(data[:50], "minkowski", metric_params={"p": 3.5}, algorithm="skip_list")
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        with pytest.raises(KeyboardInterrupt):
            index.add(data)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert (len(index), index.add(data[60])) == (50, 50)


def test_readers_see_whole_updates_and_writers_lose_none():
    index, sizes, done = MetricSkipList(np.empty((0, 2)), n_jobs=1), [], threading.Event()

    def read():
        while not done.is_set():
            sizes.append(len(index.query_radius([[0, 0]], 2)[0]))

    def write(seed):
        for points in np.random.default_rng(seed).random((25, 120, 2)):
            index.remove(index.add(points)[::2])

    reader, writers = threading.Thread(target=read), [threading.Thread(target=write, args=(seed,)) for seed in (0, 1)]
    for thread in (reader, *writers):
        thread.start()
    for thread in writers:
        thread.join()
    done.set()
    reader.join()
    assert (len(index), len(index.present)) == (3000, 6000)
    assert sizes
    assert not np.any(np.mod(sizes, 60))


def test_drifting_points_keep_the_tiers_few_and_the_work_logarithmic():
    rng, step = np.random.default_rng(0), 200
    index = MetricSkipList(rng.random((20_000, 2)))
    fresh = index.nbytes, index.counts.distance_calls
    for turn in range(100):
        index.add(rng.random((step, 2)) * [0.01, 1] + [1 + turn / 100, 0])
        index.remove(range(turn * step, (turn + 1) * step))
        assert len(index._tiers.searched) <= 6
        assert index.nbytes < 2.2 * fresh[0]
    assert index.counts.distance_calls < 12 * fresh[1]


def test_a_small_batch_is_scanned_until_many_queries_come_or_it_is_all_that_is_left():
    rng = np.random.default_rng(0)
    data, queries = rng.random((23_000, 2)), rng.random((4000, 2))
    index = MetricSkipList(data[:20_000])
    index.add(data[20_000:])
    alone = index.copy()
    alone.remove(range(20_000))
    assert alone.algorithm == "skip_list"
    answers = [index.query(queries, 3, return_counts=True) for _ in range(2)]
    assert answers[0][2].distance_calls.min() > 3000 > answers[1][2].distance_calls.max()
    for _, rows, _ in answers:
        assert_array_equal(rows[:100], np.argsort(cdist(queries[:100], data))[:, :3])


def test_filters_prune():
    data = np.random.default_rng(0).random((50_000, 2))
    index, far = MetricSkipList(data), data[:20] * [0.1, 1]

    def calls(**filters):
        return index.query(far, 200, return_counts=True, **filters)[2].distance_calls.mean()

    assert calls(max_distance=0.001) < calls() / 3
    assert calls(mask=data[:, 0] > 0.4) < len(data) / 10


def test_applications_keep_the_row_numbers(tmp_path, capsys):
    data, present = np.random.default_rng(0).random((300, 2)), np.arange(300) % 7 < 5
    index, left, fresh = MetricSkipList(data[:200]), np.flatnonzero(present), MetricSkipList(data[present])
    index.add(data[200:])
    index.remove(np.flatnonzero(~present))
    for graph in (lambda i: mskl.knn_graph(i, 3), lambda i: mskl.radius_graph(i, 0.1), mskl.minimum_spanning_tree):
        ours, expected = graph(index.copy()), graph(fresh)
        assert (ours.shape, ours.nnz) == ((300, 300), expected.nnz)
        assert_array_equal(ours[left][:, left].toarray(), expected.toarray())
    weights = np.arange(300) % 3
    labels, core = mskl.dbscan(index, 0.06, 3, sample_weight=weights, return_core=True)
    expected = mskl.dbscan(fresh, 0.06, 3, sample_weight=weights[present], return_core=True)
    assert_array_equal(labels[present], expected[0])
    assert_array_equal(core, left[expected[1]])
    ours, expected = mskl.density_peaks(index, 0.1), mskl.density_peaks(fresh, 0.1)
    assert_array_equal(ours.centers, left[expected.centers])
    assert_array_equal(ours.parent[present], np.append(left, -1)[expected.parent])
    assert {*labels[~present], *ours.labels[~present], *ours.parent[~present]} == {-1}
    assert_array_equal(mskl.hdbscan(index)[present], mskl.hdbscan(fresh))
    assert_array_equal(mskl.single_linkage(index), mskl.single_linkage(fresh))
    assert_array_equal(mskl.closest_pair(index)[:2], left[list(mskl.closest_pair(fresh)[:2])])
    assert mskl.closest_pair(data[[298]], index) == (0, 298, 0)
    assert_array_equal(index.order, left[fresh.order])
    index.save(tmp_path / "index.mskl")
    main(["knn", str(tmp_path / "index.mskl"), "-k", "1", "-q"])
    listed = np.loadtxt(capsys.readouterr().out.splitlines()[1:], delimiter=",")
    assert_array_equal(listed[:, :2].T, [left, left[mskl.knn_graph(fresh, 1).indices]])
