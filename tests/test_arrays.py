"""Every kind of table gets the same checks, at every way in."""

import datetime
import decimal
import subprocess
import sys

import astropy.table
import astropy.units as u
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import cosine_similarity

import mskl
import mskl.sklearn
import mskl.spatial

TABLES = {
    "pandas": pd.DataFrame,
    "pandas, nullable": lambda columns: pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype),
    "Polars": pl.DataFrame,
    "Arrow": pa.table,
    "Arrow batch": pa.record_batch,
    "structured": lambda columns: np.asarray(astropy.table.Table(columns)),
    "astropy": astropy.table.Table,
}


def added(data, metric):
    index = mskl.MetricSkipList([], metric)
    index.add(data)
    return index


# Each takes data and queries, and gives the distance from the first query to its nearest row.
WAYS = {
    "index": lambda data, queries, metric: mskl.MetricSkipList(data, metric).query(queries)[0][0, 0],
    "paper": lambda data, queries, metric: mskl.paper.build(data, "parallel", metric=metric).query(queries)[0][0, 0],
    "estimator": lambda data, queries, metric: (
        mskl.sklearn.NearestNeighbors(metric=metric).fit(data).kneighbors(queries, 1)[0][0, 0]
    ),
    "added": lambda data, queries, metric: added(data, metric).query(queries)[0][0, 0],
    "application": lambda data, queries, metric: mskl.closest_pair(data, queries, metric)[2],
}
each_table = pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
each_way = pytest.mark.parametrize("nearest", WAYS.values(), ids=WAYS)


@each_table
@each_way
def test_columns_and_their_names(table, nearest):
    data = table({"lat": [60, 61], "lon": [10.0, 20.0]})
    assert nearest(data, table({"lat": [60], "lon": [11.0]}), "great_circle") == pytest.approx(55.597, abs=1e-3)
    with pytest.raises(ValueError, match="the same order"):
        nearest(data, table({"lon": [11.0], "lat": [60]}), "euclidean")
    with pytest.raises(ValueError, match="latitude must come first"):
        nearest(table({"lon": [10, 11], "lat": [60, 60]}), [[0, 0]], "great_circle")


@each_table
@each_way
def test_large_integers_beside_floats(table, nearest):
    data, queries = (table({"x": [0.5] * 2, "t": [2**60, 2**60 + step]}) for step in (100, 101))
    if nearest is WAYS["estimator"]:  # it subtracts an origin itself
        assert nearest(data, queries[1:], "euclidean") == 1
    else:
        with pytest.raises(ValueError, match=r"row 1 has an integer .* in column 't': subtract an origin"):
            nearest(data, queries, "euclidean")
    assert nearest(table({"x": [0.5], "t": [2**60]}), table({"x": [0.5], "t": [2**60 + 256]}), "euclidean") == 256


@each_table
@each_way
@pytest.mark.parametrize(
    ("cells", "metric"),
    [([1.5, None], "euclidean"), ([1, None], "hamming"), ([True, None], "jaccard"), (["a", None], "hamming")],
)
def test_missing_values(table, nearest, cells, metric):
    whole = table({"a": cells[:1], "b": cells[:1]})
    broken = table({"a": cells[:1] * 2, "b": cells})
    for data, queries in ((broken, whole), (whole, broken)):
        with pytest.raises(ValueError, match="row 1 has no value in column 'b'"):
            nearest(data, queries, metric)


@each_table
def test_columns_of_other_types(table):
    with pytest.raises(TypeError, match="in column 'day', and this metric needs numbers"):
        mskl.MetricSkipList(table({"x": [1.5], "day": [datetime.date(2020, 1, 1)]}))
    prices = table({"price": [decimal.Decimal("1.234"), decimal.Decimal("2.500")], "new": [True, True]})
    assert mskl.closest_pair(prices)[2] == pytest.approx(1.266)
    assert mskl.closest_pair(table({"kind": ["a", "a"], "size": [1, 2]}), metric="hamming")[2] == 0.5
    assert mskl.closest_pair(table({"word": ["cat", "cart"]}), metric="levenshtein")[2] == 1
    assert mskl.closest_pair(table({"vector": [[0.0, 0.0], [3.0, 4.0]]}))[2] == 5


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_function_gets_exact_integers_and_gaps(table):
    data = table({"t": [2**60, 2**60 + 100, 2**60 + 101], "x": [0.5, None, 0.5]})
    assert mskl.closest_pair(data, metric=lambda a, b: abs(a[0] - b[0]) + 0 * np.isnan(a[1])) == (1, 2, 1)


@each_table
@pytest.mark.parametrize("tree", [mskl.spatial.KDTree, mskl.sklearn.BallTree])
def test_the_trees_that_stand_in_for_others(table, tree):
    fitted = tree(table({"x": [0, 3], "y": [0.5, 4.5]}))
    assert fitted.query(table({"x": [3], "y": [2.5]}))[0] == 2
    with pytest.raises(ValueError, match="the same order"):
        fitted.query(table({"y": [2.5], "x": [3]}))
    with pytest.warns(UserWarning, match="in column 't' that float64 cannot hold"):
        tree(table({"x": [0.5], "t": [2**60 + 1]}))
    with pytest.raises(ValueError, match="row 1 has a masked value"):
        tree(list(np.ma.masked_equal([[0], [1]], 1)))


def test_what_only_some_tables_have():
    with pytest.raises(TypeError, match="collect it first"):
        mskl.MetricSkipList(pl.LazyFrame({"x": [1]}))
    twice = pd.concat([pd.DataFrame({"unit": [0, 3]}), pd.DataFrame({"unit": [0.0, 4.0]})], axis=1)
    assert mskl.closest_pair(twice)[2] == 5
    records = np.array([(1, 2.0), (5, 2.0)], [("x", int), ("y", float)])
    assert mskl.closest_pair(records, metric=lambda a, b: abs(a["x"] - b["x"]))[2] == 4
    for cell in (np.int64(2**60 + 1), decimal.Decimal(2**60 + 1), 2**63 - 1):
        with pytest.raises(ValueError, match="float64 cannot hold"):
            mskl.MetricSkipList([[cell, 0.5]])


@each_way
@pytest.mark.parametrize("metric", ["euclidean", "hamming", "jaccard", "levenshtein", lambda a, b: abs(a - b).sum()])
def test_masks_and_units_are_not_dropped(nearest, metric):
    plain = np.array([[0, 0], [1, 1], [5, 5]])
    masked = np.ma.masked_equal(plain, 1)
    for marked, message in ((masked, "row 1 has a masked value"), (plain * u.km, "has the unit 'km'")):
        for data, queries in ((marked, plain), (plain, marked)):
            with pytest.raises((ValueError, TypeError), match=message):
                nearest(data, queries, metric)
    assert nearest(np.ma.array(plain), plain * u.one, metric) == 0


def test_masks_and_units_in_other_places():
    places, radius = np.array([[0, 0], [0, 0.1]]), 0.3 * u.arcsec
    index = mskl.MetricSkipList(places, "haversine")
    for call in (
        lambda: index.query_radius(places, radius),
        lambda: index.query_radius(places, [radius, radius]),
        lambda: mskl.paper.build(places, "parallel", metric="haversine").query_radius(places, radius),
        lambda: mskl.radius_graph(index, radius),
        lambda: index.query(places, max_distance=radius),
        lambda: index.add(places * u.arcsec),
        lambda: mskl.hdbscan(index, 2, cluster_selection_epsilon=radius),
        lambda: mskl.spatial.KDTree(places).query_pairs(radius),
        lambda: mskl.sklearn.BallTree(places).query_radius(places, [radius]),
        lambda: mskl.sklearn.BallTree(places).kernel_density(places * u.arcsec, 1),
        lambda: index.query(list(places * u.arcsec)),
        lambda: index.query(astropy.table.QTable({"dec": [0] * u.arcsec, "ra": [1] * u.arcsec})),
        lambda: mskl.MetricSkipList(places, "periodic", metric_params={"boxsize": radius}),
    ):
        with pytest.raises(TypeError, match="arcsec"):
            call()
    with pytest.raises(TypeError, match="eps must be a number"):
        mskl.dbscan(index, np.timedelta64(5, "ns"))
    with pytest.raises(ValueError, match="sample_weight row 1 has a masked value"):
        mskl.dbscan(places, 1, sample_weight=np.ma.masked_equal([1, 2], 2))
    with pytest.raises(ValueError, match="row 1 has a masked value"):
        mskl.MetricSkipList(list(np.ma.masked_equal(places, 0.1)))


@pytest.mark.parametrize("offset", [0, 20])
def test_a_rounded_matrix_of_distances(offset):
    rows = (np.random.default_rng(0).normal(size=(60, 384)) + offset).astype(np.float32)
    matrix = (1 - cosine_similarity(rows)).clip(0)
    assert matrix.diagonal().max() > 1e-7 * matrix.max()
    nearest = mskl.knn_graph(matrix, 1, "precomputed").data
    assert_allclose(nearest, np.sort(cdist(rows, rows, "cosine"))[:, 1], atol=2e-6)
    with pytest.raises(ValueError, match="from itself"):
        mskl.MetricSkipList(cosine_similarity(rows).clip(0), "precomputed")


def test_arrays_import_no_library_of_tables():
    script = "import mskl, sys; mskl.MetricSkipList([[1, 2]]).query([[1, 2]]); assert 'narwhals' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_one_row_of_a_table_keeps_its_labels():
    table = pd.DataFrame({"x": [10.0, 50.0], "y": [60.0, 10.0]})
    for tree in (mskl.MetricSkipList(table), mskl.spatial.KDTree(table)):
        assert tree.query(table.iloc[0])[0] == 0
        with pytest.raises(ValueError, match="the same order"):
            tree.query(table[["y", "x"]].iloc[0])


@each_table
def test_the_stand_ins_name_a_column_that_holds_no_numbers(table):
    data = table({"x": [1.5, 2.5], "day": [datetime.date(2020, 1, 1)] * 2})
    for fit in (mskl.spatial.KDTree, mskl.sklearn.BallTree, mskl.sklearn.DBSCAN().fit, mskl.sklearn.HDBSCAN(2).fit):
        with pytest.raises(TypeError, match="column 'day' does not hold numbers"):
            fit(data)


def test_the_trees_lose_no_integer_silently():
    for tree in (mskl.spatial.KDTree, mskl.sklearn.BallTree):
        with pytest.warns(UserWarning, match="in column 0 that float64 cannot hold"):
            tree([[2**60 + 1, 0.5]])
    hashes = np.array([[2**60], [2**60 + 7], [2**60 + 255]], np.uint64)
    with pytest.warns(UserWarning, match="packed"):
        assert mskl.sklearn.BallTree(hashes, metric="hamming").query(hashes[:1], 3)[0].tolist() == [[0, 1, 1]]
    assert mskl.sklearn.BallTree(hashes, metric="hamming", packed=True).query(hashes[:1], 3)[0].tolist() == [[0, 3, 8]]


def test_masks_of_rows_from_tables():
    index = mskl.MetricSkipList([[0], [1], [2]])
    for column in (pl.Series, pa.array, lambda cells: pd.Series(cells, dtype=object)):
        assert index.query([[0]], mask=column([False, False, True]))[1] == 2
        with pytest.raises(TypeError, match="a True or False for each row"):
            index.query([[0]], mask=column([False, None, True]))
    with pytest.raises(TypeError, match="a flat sequence"):
        index.remove([[0], 1])
