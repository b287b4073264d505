"""The forms that input takes, hard scales, and what is refused."""

import itertools
import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from rapidfuzz.distance import Levenshtein
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

import mskl
from mskl.metrics import ALIASES, resolve

ROWS = np.random.default_rng(0).normal(size=(20, 3))
PACKED = {"packed": True}


def distances(metric, data, queries, **params):
    fitted = resolve(metric, params)
    points, source = fitted.fit(data).for_pairs(), fitted.encode(queries)
    return points.to_reported([points.inner_distances(source, item) for item in range(len(source))])


def weighted(*edges, kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from(edges)
    return graph


@pytest.mark.parametrize("alias", sorted(set(ALIASES) - {"l1", "l2", "p", "infinity", "tanimoto", "sokalmichener"}))
def test_aliases_mean_what_they_do_in_scipy(alias):
    rows = ROWS > 0 if ALIASES[alias] in ("hamming", "jaccard") else np.abs(ROWS)
    params = {"seuclidean": {"V": [1, 2, 3]}, "mahalanobis": {"VI": np.eye(3) + 1}}.get(ALIASES[alias], {})
    expected = cdist(rows, rows, alias, **params)
    np.testing.assert_allclose(distances(alias.upper(), rows, rows, **params), expected, atol=1e-14)


@pytest.mark.parametrize("scale", [1e-200, 1e-100, 1e100, 1e200])
def test_extreme_scales(scale):
    for metric, power, params in [
        ("cosine", 0, {}),
        ("angular", 0, {}),
        ("mahalanobis", 0, {}),
        ("mahalanobis", 1, {"VI": np.eye(3) + 1}),
        ("seuclidean", 1, {"V": [1, 2, 3]}),
        ("minkowski", 1, {"p": 7, "w": [1, 2, 3]}),
        ("wasserstein", 0, {}),
    ]:
        rows = np.abs(ROWS)
        found = distances(metric, rows * scale, rows * scale, **params) / scale**power
        np.testing.assert_allclose(found, distances(metric, rows, rows, **params), rtol=1e-10, err_msg=metric)


def test_small_gaps_do_not_cancel():
    assert distances("cosine", [[1, 1e-10]], [[1, 0]]) == pytest.approx(5e-21, rel=1e-12, abs=0)
    assert distances("cosine", [[1, 2, 7], [3, 6, 21]], [[5, 10, 35]]).tolist() == [[0, 0]]
    assert distances("periodic", [1e-30, 1 - 2**-53], [-1e-30], boxsize=1).tolist() == [[2e-30, 2**-53 - 1e-30]]
    assert distances("periodic", [0.5 - 2**-54], [-0.5], boxsize=1).tolist() == [[2**-54]]
    assert distances("seuclidean", [1e15, 1e15 + 2], [1e15 + 1], V=[4]).tolist() == [[0.5, 0.5]]


def test_hamming_does_not_round_a_long_integer_into_a_match():
    assert distances("hamming", [[2**53, 1]], [[2**53 + 1, 1], [2**53, 1]]).tolist() == [[0.5], [0]]


@pytest.mark.filterwarnings("ignore:the data look like hashes")
def test_hamming_tells_signed_from_unsigned_integers_with_the_same_bits():
    unsigned, signed = np.array([[2**64 - 1, 2**60]], np.uint64), np.array([[-1, 2**60]])
    for rows, other in itertools.permutations([unsigned, signed]):
        assert distances("hamming", rows, rows).tolist() == [[0]]
        assert distances("hamming", rows, [[1, 2**60]]).tolist() == [[0.5]]
        assert distances("hamming", [[1, 2**60]], rows).tolist() == [[0.5]]
        with pytest.raises(ValueError, match=f"has {other[0, 0]} in column 0, but the data are (un)?signed integers"):
            distances("hamming", rows, other)


@pytest.mark.parametrize(
    "hashes",
    [
        np.array([0, 7, 255], np.uint64),
        [0, 7, 2**63 - 1],
        ["ffd7918181c9ffff", "00183c7e7e3c1800"],
        np.packbits(np.random.default_rng(0).random((50, 64)) < 0.5, axis=1),
    ],
)
@pytest.mark.filterwarnings("error")
def test_hashes_without_packed_are_warned_of(hashes):
    with pytest.warns(UserWarning, match="'packed': True"):
        warned = distances("hamming", hashes, hashes)
    np.testing.assert_array_equal(warned, distances("hamming", hashes, hashes, packed=False))
    for ordinary in (["ACCAACCA", "CACACACA"], ["12345678", "87654321"], np.eye(9, dtype=np.uint8), [[1, 2], [3, 4]]):
        assert distances("hamming", ordinary, ordinary)[0, 1] > 0


@pytest.mark.parametrize("scale", [1e-300, 1e-150, 1, 1e150, 1e290])
@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "cosine"])
def test_sparse_rows_are_as_accurate_as_dense_ones(metric, scale):
    rows = np.zeros((20, 100))
    rows[:, :3], rows[:10, 50], rows[15:, 7] = ROWS, 1e6, 1e-3
    found = distances(metric, sparse.csr_array(rows * scale), rows * scale)
    np.testing.assert_allclose(
        found, distances(metric, rows * scale, rows * scale), rtol=1e-12 if metric != "cosine" else 1e-8
    )


def test_sparse_rows_take_memory_by_their_nonzeros():
    rows = sparse.csr_array(([3.0, 4.0, 4.0], [5, 2**31, 2**31], [0, 2, 3, 3]), shape=(3, 2**32 - 1))
    index = mskl.MetricSkipList(rows)
    assert index.query(rows, 3)[0].tolist() == [[0, 3, 5], [0, 3, 4], [0, 4, 5]] and index.nbytes < 1000


@pytest.mark.parametrize(("metric", "share"), [("dice", 1), ("sokalsneath", 2), ("braycurtis", 1)])
def test_a_ratio_of_counts_is_exact_and_in_the_ball_of_that_radius(metric, share):
    rows = np.tri(400, dtype=bool)
    fitted = resolve(metric)
    points = fitted.fit(rows)
    for item in range(0, 400, 7):
        inner, both = points.inner_distances(points, item), np.minimum(np.arange(400), item) + 1
        apart = share * np.abs(np.arange(400) - item)
        expected = apart / (apart + both * (3 - share))
        np.testing.assert_array_equal(points.to_reported(inner), expected)
        assert (inner <= points.to_inner(expected)).all()
        assert (inner > points.to_inner(np.nextafter(expected, 0)))[expected > 0].all()


def test_jensen_shannon_does_not_cancel_between_near_copies():
    found = distances("jensenshannon", [[0.5 + 2**-40, 0.5 - 2**-40]], [[0.5, 0.5]])
    assert found == pytest.approx(2**-40 / math.sqrt(2), rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(12))
def test_any_edges_of_the_same_lattice_give_the_nearest_image(seed):
    rng = np.random.default_rng(seed)
    box = (np.eye(3) + rng.uniform(-0.45, 0.45, (3, 3))) * 3.0 ** rng.random((3, 1))
    skewed = (np.eye(3) + np.tril(rng.integers(-9, 10, (3, 3)), -1)) @ box
    rows, moves = rng.random((25, 3)) @ box, np.array(list(itertools.product(range(-4, 5), repeat=3))) @ box
    expected = np.linalg.norm((rows[:, None] - rows)[:, :, None] + moves, axis=3).min(axis=2)
    found = distances("periodic", rows, rows + 5 * moves[:25], boxsize=skewed)
    np.testing.assert_allclose(found, expected, atol=1e-10)


def test_a_box_is_ckdtrees():
    rows = np.mod(ROWS, [1, 2, 3]).astype(np.float32)
    expected, _ = cKDTree(rows, boxsize=[1, 2, 3]).query(rows, k=len(rows))
    np.testing.assert_allclose(np.sort(distances("euclidean", rows, rows, boxsize=[1, 2, 3])), expected, rtol=1e-14)


def test_mahalanobis_takes_the_covariance_too():
    covariance = np.cov(ROWS.T)
    expected = cdist(ROWS, ROWS, "mahalanobis", VI=np.linalg.inv(covariance))
    np.testing.assert_allclose(distances("mahalanobis", ROWS, ROWS, V=covariance), expected)


def test_levenshtein_around_the_ends_of_words():
    rng = np.random.default_rng(0)
    texts = ["".join(rng.choice(["a", "b"], length)) for length in (0, 1, 63, 64, 65, 127, 128, 129, 1000, 3000)]
    texts += ["a" * 64, "a" * 129, "".join(map(chr, range(0x4E00, 0x5000)))]
    queries = [*texts, "new letters", texts[-1][::-1] + "Ω"]
    expected = [[Levenshtein.distance(query, text) for text in texts] for query in queries]
    assert distances("levenshtein", texts, queries).tolist() == expected


@pytest.mark.parametrize(
    ("metric", "params", "forms", "queries", "expected"),
    [
        (
            "levenshtein",
            {},
            [
                np.array(["cat", "dog"]),
                pd.Series(["cat", "dog"]),
                pd.DataFrame({"w": ["cat", "dog"]}),
                (b"cat", b"dog"),
            ],
            ["cot", ["cot"], b"cot", [tuple("cot")]],
            [1, 2],
        ),
        ("hamming", {}, [np.array(["cat", "dog"]), pd.Series(["cat", "dog"])], ["cots", ["cots"]], [2, 3]),
        (
            "hamming",
            {},
            [[["red", 1], ["blue", 2]], pd.DataFrame({"color": ["red", "blue"], "size": [1, 2]})],
            [["red", 3], [("red", 3)]],
            [0.5, 1],
        ),
        ("hamming", {}, [[[0, 1], [1, 1]], [[False, True], [True, True]], [[-0.0, 1], [1, 1]]], [[0, 1]], [0, 0.5]),
        (
            "hamming",
            PACKED,
            [
                [1, -1],
                np.array([1, -1]),
                np.array([1, 2**64 - 1], np.uint64),
                ["0000000000000001", "F" * 16],
                np.array([[0] * 7 + [1], [255] * 8], np.uint8),
                np.array([b"\0" * 7 + b"\1", b"\xff" * 8]),
            ],
            [3, [3], np.uint64(3), "0000000000000003", b"\0" * 7 + b"\3", np.array([0] * 7 + [3], np.uint8)],
            [1, 62],
        ),
        (
            "jaccard",
            {},
            [
                [[1, 1, 0], [0, 0, 1]],
                np.array([[5, -1, 0], [0, 0, 0.5]]),
                sparse.coo_array(([1, 1, 1, 0, 2, -2], ([0, 0, 1, 1, 1, 1], [0, 1, 2, 0, 1, 1]))),
            ],
            [{1}, [{1}], [False, True, False], np.array([[0, 3, 0]]), sparse.csr_array([[0, 1, 0]])],
            [0.5, 1],
        ),
        (
            "jaccard",
            {},
            [[{0, 1}, {2}], pd.Series([frozenset({0, 1}), {2}])],
            [{1}, [[1]], sparse.csr_array([[0, 1]])],
            [0.5, 1],
        ),
        ("hamming", PACKED, [["70153c419", "70153c418"], ["070153C419", "07 01 53 c4 18"]], ["70153c419"], [0, 1]),
        (
            "tanimoto",
            {},
            [[(1, 2), (1, 2, 3)], [np.array([1, 2]), np.array([1, 2, 3])], pd.Series([np.arange(1, 3), [3, 2, 1]])],
            [[(1, 2)], [np.array([2, 1])], {1, 2}],
            [0, 1 / 3],
        ),
        ("jaccard", PACKED, [np.packbits([[1, 1, 0], [1, 1, 1]], axis=1), ["c0", "e0"]], ["c0", 192], [0, 1 / 3]),
        ("sokalmichener", {}, [[[1, 1, 0], [1, 0, 0]], sparse.csr_array([[1, 1, 0], [1, 0, 0]])], [{0, 1}], [0, 0.5]),
        (
            "manhattan",
            {},
            [np.eye(2, 20), sparse.eye(2, 20), sparse.eye(2, 20, dtype=bool).tolil(), sparse.eye(2, 20, dtype="f4")],
            [3 * np.eye(20)[0], sparse.coo_array(([1, 2, 0], ([0, 0, 0], [0, 0, 5])), shape=(1, 20))],
            [2, 4],
        ),
        ("manhattan", {"w": [2] * 20}, [sparse.eye(2, 20)], [sparse.eye(1, 20)], [0, 4]),
        (
            "graph",
            {},
            [weighted((0, 1, 2), (1, 2, math.inf)), sparse.csr_array([[0, 2, math.inf], [2, 0, 0], [0, 0, 0]])],
            [0],
            [0, 2, math.inf],
        ),
        ("jaccard", {}, [[["a", "b", "a"], []]], [{"a", "new"}, [("a", "new")]], [2 / 3, 1]),
        (
            "graph",
            {},
            [
                weighted((0, 1, 2), (1, 2, 3), (1, 1, 9)),
                weighted((0, 1, 7), (0, 1, 2), (1, 2, 3), kind=nx.MultiGraph),
                weighted((0, 1, 2), (1, 2, 3)).to_directed(),
                sparse.csr_matrix([[0, 2, 0], [2, 0, 3], [0, 3, 0]]),
            ],
            [0, [0], np.array([0]), np.int64(0), range(1), nx.empty_graph(1).nodes, nx.empty_graph(1)],
            [0, 2, 5],
        ),
        ("graph", {"weight": None}, [weighted(("ab", "c", 2), ("c", "d", 3))], ["ab", ["ab"]], [0, 1, 2]),
        ("graph", {}, [nx.empty_graph([(0, 1), (2, 3)])], [(0, 1), np.array([[0, 1]])], [0, math.inf]),
    ],
)
def test_all_forms_of_the_same_input_agree(metric, params, forms, queries, expected):
    for data, query in itertools.product(forms, queries):
        assert distances(metric, data, query, **params).tolist() == [expected], (data, query)


@pytest.mark.parametrize("limit", [0, 300])
def test_a_path_is_the_exact_sum_of_its_weights_rounded_once(limit):
    rng = np.random.default_rng(0)
    graph = nx.grid_2d_graph(7, 7)
    for _, _, attributes in graph.edges(data=True):
        attributes["weight"] = rng.choice([0.1, 0.2, 0.3, 1e-9, 1e3])
    exact = dict(nx.all_pairs_dijkstra_path_length(graph, weight=lambda _a, _b, edge: Fraction(edge["weight"])))
    expected = [[float(exact[a][b]) for b in graph] for a in graph]
    assert distances("graph", graph, graph, label_limit=limit).tolist() == expected


@pytest.mark.parametrize(
    ("graph", "limit", "most"),
    [
        (nx.path_graph(2000), 300, 12),
        (nx.star_graph(2000), 300, 2),
        (nx.grid_2d_graph(40, 40), 300, 40),
        (nx.random_regular_graph(4, 2000, seed=0), 30, 0),
    ],
)
def test_labels_are_short_or_given_up(graph, limit, most):
    matrix = nx.to_scipy_sparse_array(graph)
    points = resolve("graph", {"label_limit": limit}).fit(matrix).for_pairs()
    entries = len(points.arrays().get("hubs", []))
    assert bool(most) * len(graph) <= entries <= most * len(graph)
    expected = dijkstra(matrix.toarray(), indices=77)  # SciPy 1.11 refuses a sparse matrix with 64-bit indices
    np.testing.assert_array_equal(points.inner_distances(points, 77), expected)


@pytest.mark.parametrize(
    ("metric", "params", "data", "queries", "message"),
    [
        ("levenstein", {}, [], [], "did you mean 'levenshtein'"),
        ("sqeuclidean", {}, [[1, 0], [0, 1e200]], [], "row 1 .* overflow"),
        ("sqeuclidean", {}, sparse.eye(20), sparse.eye(20) * 1e200, "queries row 0 .* overflow"),
        ("correlation", {}, [[1, 2], [0.1, 0.1]], [], "row 1 is constant"),
        ("braycurtis", {}, [[1, 2], [3, -1]], [], "row 1 has -1.0 in column 1"),
        ("jensenshannon", {}, [[1, 2]], [[0, 0]], "queries row 0 is all zeros"),
        ("jensenshannon", {"base": 1}, [], [], "above 1"),
        ("yule", {}, [{1}, {2}], [], "rows of booleans and not sets"),
        ("periodic", {"boxsize": [[1, 1], [2, 2]]}, [[1, 0]], [], "not flat"),
        ("periodic", {"boxsize": np.eye(2), "p": 1}, [[1, 0]], [], "needs p = 2"),
        ("periodic", {"boxsize": np.eye(3)}, [[1, 0]], [], r"shape \(2, 2\)"),
        ("periodic", {"boxsize": np.eye(4)}, np.eye(4), [], "1 to 3 rows"),
        ("periodic", {"boxsize": np.eye(2)}, [[1, 0]], [[0, 1e30]], "queries row 0 is too far"),
        ("cosine", {}, sparse.eye(20, k=1), [], "data row 19 is a zero vector"),
        ("euclidean", {}, sparse.eye(20) * math.inf, [], "row 0 has inf in column 0"),
        ("euclidean", {}, sparse.eye(20, dtype=np.int64) * (2**60 + 1), [], "exact in float64"),
        ("euclidean", {}, sparse.eye(20) * 1j, [], "real numbers"),
        ("manhattan", {}, sparse.eye(20), sparse.eye(21), "20 columns, not 21"),
        ("jaccard", {"p": 1}, [], [], "no parameter 'p': it takes packed"),
        ("cosine", {}, [[1, 0], [0, 0]], [], "data row 1 is a zero vector"),
        ("angular", {}, [[1, 0]], [[1, 1], [0, 0]], "queries row 1 is a zero vector"),
        ("euclidean", {"w": [1, -1]}, [[1, 0]], [], "column 1"),
        ("euclidean", {"w": [1]}, [[1, 0]], [], r"shape \(2,\)"),
        ("manhattan", {"w": [1, 1e200]}, [[1, 0]], [[0, 1e200]], "queries row 0 .* overflow"),
        ("periodic", {}, [[1, 0]], [], "boxsize"),
        ("periodic", {"boxsize": -1}, [[1, 0]], [], "positive"),
        ("periodic", {"boxsize": math.nan}, [[1, 0]], [], "nan"),
        ("seuclidean", {}, [[1, 0.1], [2, 0.1], [4, 0.1]], [], "column 1 has variance 0"),
        ("mahalanobis", {}, np.c_[ROWS, ROWS.sum(axis=1)], [], "singular"),
        ("mahalanobis", {}, ROWS[:3], [], "too few"),
        ("mahalanobis", {"VI": [[1, 2], [2, 1]]}, [[1, 0]], [], "eigenvalue -1"),
        ("wasserstein", {}, [[1, 0], [0, 0]], [], "row 1 is an empty histogram"),
        ("wasserstein", {}, [[1, 0], [2, -1]], [], "row 1 has -1"),
        ("ultrametric", {}, [1, 2**32], [], "row 1 .* overflow"),
        ("ultrametric", {}, [1], [0.5], "queries row 0"),
        ("levenshtein", {}, ["a", None], [], "row 1 is None"),
        ("levenshtein", {}, pd.Series(["a", math.nan]), [], "row 1 is nan"),
        ("levenshtein", {}, "cat", [], "put one item in a list"),
        ("levenshtein", {}, {"cat"}, [], "need an order"),
        ("levenshtein", {}, [["a"], [["b"]]], [], "row 1 has a member"),
        ("hamming", {}, [[1, 2], [1]], [], "row 1 has 1 coordinates"),
        ("hamming", {}, [[1, 2], [1, math.nan]], [], "row 1 has nan"),
        ("hamming", {}, [[True, False]], [[1, 2]], "row 0 has 2"),
        ("hamming", PACKED, ["ff", "fg"], [], "row 1"),
        ("hamming", PACKED, ["ff", "ffff"], [], "row 1 has 16 bits"),
        ("hamming", PACKED, [1, 2**64], [], "row 1"),
        ("hamming", PACKED, ["ff"], ["ffff"], "16 bits a row, but the data have 8"),
        ("hamming", PACKED, [0.5], [], "row 0"),
        ("jaccard", {}, [[1, 5], [2, 7]], [], "members or columns"),
        ("jaccard", {}, [[1, 0, 1], [1, 0]], [], "make each a set"),
        ("jaccard", {}, [{1}, "abc"], [], "row 1 is 'abc'"),
        ("jaccard", {}, sparse.csr_array([[1, 0], [0, math.nan]]), [], "row 1 has nan in column 1"),
        ("jaccard", {}, [{1}], [0, 1], "queries row 0 is 0"),
        ("jaccard", {}, sparse.eye(3), sparse.eye(2), "3 columns"),
        ("jaccard", {}, np.eye(3), [{3}], "none of the data's 3 columns"),
        ("graph", {}, [1, 2], [], "needs one graph"),
        ("graph", {}, nx.path_graph(2), [1, 5], "queries row 1 is 5"),
        ("graph", {"weight": "km"}, nx.path_graph(2), [], "no edge has the attribute 'km'"),
        ("graph", {}, weighted(("a", "b", -1)), [], r"\('a', 'b'\) has the weight -1"),
        ("graph", {}, weighted(("a", "b", math.nan)), [], "weight nan"),
        ("graph", {}, weighted(("a", "b", "3")), [], "not a number"),
        ("graph", {}, weighted(("a", "b", 1), kind=nx.DiGraph), [], "to_undirected"),
        ("graph", {}, sparse.csr_array([[0, 1], [2, 0]]), [], "no edge back"),
        ("precomputed", {}, ROWS**2, [], "square"),
        ("precomputed", {}, [[0, 1], [2, 0]], [], "symmetric, but row 1 has 2"),
        ("precomputed", {}, [[1, 0], [0, 1]], [], "row 0 is at 1.0 from itself"),
        ("precomputed", {}, [[0, 1], [1, 0]], [[1, -1]], "queries row 0 has -1"),
        ("precomputed", {}, sparse.eye(2), [], "every distance"),
    ],
)
def test_bad_input_is_named(metric, params, data, queries, message):
    with pytest.raises((ValueError, TypeError), match=message):
        distances(metric, data, queries, **params)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("value", [math.nan, -math.inf])
def test_a_bad_value_is_found_anywhere_in_a_long_matrix(value, dtype):
    for position, filler in itertools.product([0, 255, 256, 519, 767, 768, 899], [1, 3e38]):
        rows = np.full((300, 3), filler, dtype)
        rows.flat[position] = value
        with pytest.raises(ValueError, match=f"row {position // 3} has {value} in column {position % 3}"):
            resolve("euclidean").fit(rows)
