"""The k-d tree's stand-in, call for call against SciPy's."""

import inspect
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, spatial
from scipy.spatial.distance import cdist

from mskl.apps import _pair_counts
from mskl.spatial import KDTree, cKDTree

RNG = np.random.default_rng(0)
X, OTHER, QUERIES = RNG.random((500, 3)), RNG.random((150, 3)), RNG.random((4, 5, 3))
GRID = RNG.integers(0, 8, (300, 2))  # with copies, and with distances that equal a radius
WEIGHTS = RNG.normal(size=500)
RADII = np.linspace(0, 0.6, 25)

CALLS = {
    "one point": lambda t, o, p: t.query(QUERIES[0, 0], p=p),
    "one point, k = 3": lambda t, o, p: t.query(QUERIES[0, 0].tolist(), 3, 0, p),
    "k = 1": lambda t, o, p: t.query(QUERIES, p=p, workers=-1),
    "k = 2.0": lambda t, o, p: t.query(QUERIES, np.ceil(1.5), p=p),
    "k = [1]": lambda t, o, p: t.query(QUERIES, [1], p=p),
    "listed k": lambda t, o, p: t.query(QUERIES[0], [4, 2, 501, 500, 900], p=p),
    "k above n": lambda t, o, p: o.query(QUERIES[0], 160, p=p),
    "bounded": lambda t, o, p: t.query(QUERIES, 6, p=p, distance_upper_bound=0.12),
    "nothing near": lambda t, o, p: t.query(QUERIES[0, 0], p=p, distance_upper_bound=1e-9),
    "no queries": lambda t, o, p: t.query(np.empty((0, 3)), 2, p=p),
    "one ball": lambda t, o, p: t.query_ball_point(QUERIES[0, 0], 0.3, p, return_sorted=True),
    "balls": lambda t, o, p: t.query_ball_point(QUERIES, 0.15, p, workers=2),
    "equal balls": lambda t, o, p: t.query_ball_point(QUERIES[0], np.inf, p),
    "own radii": lambda t, o, p: t.query_ball_point(QUERIES, QUERIES[0, :, 0] / 3, p),
    "lengths": lambda t, o, p: t.query_ball_point(QUERIES, 0.2, p, return_length=True),
    "one length": lambda t, o, p: t.query_ball_point(QUERIES[0, 0], np.float32(0.25), p, return_length=True),
    "ball tree": lambda t, o, p: t.query_ball_tree(o, 0.15, p),
    "pairs": lambda t, o, p: t.query_pairs(0.1, p),
    "pair array": lambda t, o, p: np.unique(t.query_pairs(0.1, p, output_type="ndarray"), axis=0),
    "no pairs": lambda t, o, p: t.query_pairs(0, p, output_type="ndarray"),
    "count": lambda t, o, p: t.count_neighbors(o, 0.2, p),
    "counts": lambda t, o, p: t.count_neighbors(t, [0.3, 0, 0.1, 0.3, np.inf], p),
    "bins": lambda t, o, p: t.count_neighbors(o, RADII, p, cumulative=False),
    "weight": lambda t, o, p: t.count_neighbors(t, 0.2, p, WEIGHTS),
    "weights": lambda t, o, p: o.count_neighbors(t, RADII[::-1], p, (None, WEIGHTS)),
    "weighted bins": lambda t, o, p: t.count_neighbors(o, RADII, p, (WEIGHTS, WEIGHTS[:150]), False),
    "dok": lambda t, o, p: t.sparse_distance_matrix(t, 0.1, p),
    "coo": lambda t, o, p: t.sparse_distance_matrix(o, 0.1, p, "coo_matrix"),
    "dict": lambda t, o, p: o.sparse_distance_matrix(t, 0.1, p, "dict"),
    "records": lambda t, o, p: np.sort(t.sparse_distance_matrix(o, 0.1, p, "ndarray")),
    "attributes": lambda t, o, p: (t.data, t.n, t.m, t.mins, t.maxes, t.leafsize, t.boxsize),
}


def assert_same(found, expected):
    assert type(found) is type(expected)
    if sparse.issparse(expected):
        assert (found.shape, found.nnz) == (expected.shape, expected.nnz)
        assert_allclose(found.toarray(), expected.toarray())
    elif isinstance(expected, tuple):
        for ours, theirs in zip(found, expected, strict=True):
            assert_same(ours, theirs)
    elif isinstance(expected, np.ndarray):
        assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
        if expected.dtype == object:
            assert found.tolist() == expected.tolist()
        else:
            assert_allclose(found.tolist(), expected.tolist(), rtol=1e-9, atol=1e-10)
    else:
        assert found == (pytest.approx(expected) if isinstance(expected, float | dict) else expected)


@pytest.fixture(scope="module", params=[None, 1, [1, 0, 2]], ids=str)
def trees(request):
    return [[kind(data, boxsize=request.param) for data in (X, OTHER)] for kind in (KDTree, spatial.KDTree)]


@pytest.mark.parametrize("name", CALLS)
def test_calls(trees, name):
    for p in (2, 1, 3.5, np.inf):
        assert_same(*(CALLS[name](tree, other, p) for tree, other in trees))


@pytest.mark.parametrize(
    "name", ["__init__", *(name for name in vars(spatial.KDTree) if name.startswith(("q", "co", "sp")))]
)
def test_signatures(name):
    ours, theirs = (inspect.signature(getattr(kind, name)).parameters.values() for kind in (cKDTree, spatial.KDTree))
    assert [(each.name, each.default) for each in ours] == [(each.name, each.default) for each in theirs]


@pytest.mark.parametrize("p", [1, 2, np.inf])
def test_copies_and_distances_at_the_radius(p):
    tree, peer = KDTree(GRID), spatial.KDTree(GRID)
    for call in (
        lambda t: t.query(GRID, 40, p=p, distance_upper_bound=2)[0],
        lambda t: t.query(GRID, p=p, distance_upper_bound=0),
        lambda t: t.query_ball_point(GRID, 2, p),
        lambda t: t.query_pairs(0, p),
        lambda t: t.query_pairs(1, p),
        lambda t: t.query_pairs(3, p, output_type="ndarray").shape,
        lambda t: t.count_neighbors(t, np.arange(9), p),
        lambda t: t.count_neighbors(t, np.arange(9), p, WEIGHTS[:300], False),
        lambda t: t.sparse_distance_matrix(t, 1, p),
    ):
        assert_same(call(tree), call(peer))


@pytest.mark.parametrize("by_histogram", [False, True])
def test_both_ways_of_counting(by_histogram, monkeypatch):
    monkeypatch.setattr(_pair_counts, "_histogram_is_quicker", lambda *_: by_histogram)
    radii = np.array([3, -1, 0, 5, 3, 1.5, np.inf])
    expected = (cdist(GRID[:50], GRID)[..., None] <= radii).sum(axis=(0, 1))
    assert_array_equal(KDTree(GRID[:50]).count_neighbors(KDTree(GRID), radii), expected)


def test_wide_rows_which_are_scanned():
    data = np.repeat(RNG.random((300, 40)), 2, axis=0)
    for call in (lambda t: t.query_pairs(2), lambda t: t.count_neighbors(t, np.linspace(0, 3, 30))):
        assert_same(call(KDTree(data)), call(spatial.KDTree(data)))


def test_an_empty_tree():
    for call in (
        lambda t, o: t.query(QUERIES, 2),
        lambda t, o: t.query(QUERIES[0, 0]),
        lambda t, o: t.query_ball_point(QUERIES[0], 1),
        lambda t, o: (t.query_pairs(1), t.query_ball_tree(o, 1), o.query_ball_tree(t, 1)),
        lambda t, o: (t.count_neighbors(o, RADII), o.count_neighbors(t, RADII)),
    ):
        assert_same(*(call(kind(np.empty((0, 3))), kind(OTHER)) for kind in (KDTree, spatial.KDTree)))


def test_the_other_tree_may_be_scipys_and_a_tree_pickles():
    tree, peer = pickle.loads(pickle.dumps(KDTree(X, boxsize=1))), spatial.cKDTree(X, boxsize=1)
    assert tree.query_ball_tree(peer, 0.1) == peer.query_ball_tree(peer, 0.1)


@pytest.mark.parametrize(
    "call",
    [
        lambda kind: kind(X[0]),
        lambda kind: kind(X * np.nan),
        lambda kind: kind(X * 1j),
        lambda kind: kind(X, leafsize=0),
        lambda kind: kind(X, boxsize=[1, 1]),
        lambda kind: kind(X).query([0, 0]),
        lambda kind: kind(X).query([0, 0, np.inf]),
        lambda kind: kind(X).query(X, 0),
        lambda kind: kind(X).query(X, p=0.5),
        lambda kind: kind(X).query(X, workers=0),
        lambda kind: kind(X).query_ball_point(X, [1, 2]),
        lambda kind: kind(X).query_ball_tree(kind(GRID), 1),
        lambda kind: kind(X).query_pairs(1, output_type="list"),
        lambda kind: kind(X).count_neighbors(kind(X), [[1]]),
        lambda kind: kind(X).count_neighbors(kind(X), 1, weights=WEIGHTS),
        lambda kind: kind(X).count_neighbors(kind(X), 1, weights=(WEIGHTS[:5], None)),
        lambda kind: kind(X).count_neighbors(kind(X), [2, 1], cumulative=False),
        lambda kind: kind(X).sparse_distance_matrix(kind(X), 0, output_type="list"),
    ],
)
def test_both_refuse(call):
    with pytest.raises((ValueError, TypeError)) as refusal:
        call(spatial.KDTree)
    with pytest.raises(refusal.type):
        call(KDTree)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda tree: tree.query_pairs(-1), "r must be 0 or more"),
        (lambda tree: tree.count_neighbors(tree, [1, np.nan]), "NaN"),
        (lambda tree: tree.query_ball_tree(KDTree(X, boxsize=1), 1), "different boxes"),
    ],
)
def test_what_only_this_one_refuses(call, message):
    with pytest.raises(ValueError, match=message):
        call(KDTree(X))


def test_it_needs_no_scikit_learn():
    code = "import sys; sys.modules['sklearn'] = None; import mskl; mskl.spatial.KDTree([[0]]).query([1])"
    subprocess.run([sys.executable, "-c", code], check=True)
