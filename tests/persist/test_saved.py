import errno
import os
import pickle
import struct
import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import mskl
from mskl._persist import container
from mskl._persist.saved import read_engine
from mskl.index import engine_of, index_on
from mskl.metrics import METRICS

from ..metrics.cases import MAKERS, make
from . import make_version1

POINTS = np.random.default_rng(0).random((60, 2))


@pytest.fixture
def path(tmp_path):
    mskl.MetricSkipList(POINTS, alpha=3).save(tmp_path / "index.mskl")
    return tmp_path / "index.mskl"


def described(index, queries):
    distances, rows = index.query(queries, 7)
    within = [each.tolist() for each in index.query_radius(queries, distances[:, 3])]
    facts = (
        len(index),
        index.metric,
        index.algorithm,
        index.alpha,
        index.leaf_size,
        index.reason,
        index.counts.to_dict(),
    )
    return distances.tolist(), rows.tolist(), within, facts, index.algorithm == "scan" or index.finger_lists(0)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {"leaf_size": 4}) for name in MAKERS),
        *((name, {"leaf_size": 1}) for name in list(MAKERS)[::3]),
        *((name, {"algorithm": "scan"}) for name in list(MAKERS)[1::5]),
    ],
)
def test_round_trips(tmp_path, name, options):
    case, path = make(name), tmp_path / "index.mskl"
    index = mskl.MetricSkipList(case.data, case.metric, metric_params=case.params, n_jobs=1, **options)
    expected = described(index, case.queries)
    index.save(path)
    first = path.read_bytes()
    function = None if isinstance(case.metric, str) else case.metric
    copies = [mskl.load(path, metric=function), mskl.load(path, metric=function, mmap=True)]
    if name != "compiled":  # an address means nothing in a pickle
        copies += [pickle.loads(pickle.dumps(each)) for each in (index, copies[1])]
    for copy in copies:
        copy.n_jobs = 1
        assert described(copy, case.queries) == expected
    copies[1].save(path)  # over the very file that it maps
    assert described(copies[1], case.queries) == expected
    assert len(path.read_bytes()) == len(first)


def test_the_round_trips_cover_every_metric():
    assert {name.partition("-")[0] for name in MAKERS} >= set(METRICS)


@pytest.mark.parametrize("mmap", [False, True])
@pytest.mark.parametrize("rows", [0, 1])
def test_next_to_no_points(tmp_path, rows, mmap):
    mskl.MetricSkipList(POINTS[:rows], algorithm="skip_list").save(tmp_path / "few")
    assert mskl.load(tmp_path / "few", mmap=mmap).query_radius([[0, 0]], 2, count_only=True).tolist() == [rows]


def test_a_file_of_version_1():
    with make_version1.PATH.open("rb") as stream:
        engine, metadata = read_engine(stream, "the fixture")
    index = index_on(engine)
    queries = [[0, 0], [3, 9], [7, 1], [20, -4]]
    expected = cdist(queries, make_version1.POINTS, "minkowski", **make_version1.PARAMS)
    distances, rows = index.query(queries, 6)
    assert (index.algorithm, index.alpha, metadata["ids"]) == ("skip_list", 3, make_version1.IDS)
    assert np.array_equal(rows, np.argsort(expected.round(9), axis=1, kind="stable")[:, :6])
    np.testing.assert_allclose(distances, np.sort(expected)[:, :6])


def test_a_path_as_bytes_and_a_name_in_capitals(path):
    mskl.load(path).save(os.fsencode(path))
    assert mskl.load(path, metric="L2").metric == "euclidean"


def test_a_function_is_given_again(tmp_path, path):
    mskl.MetricSkipList([1, 5, 9], lambda a, b: abs(a - b)).save(tmp_path / "function")
    assert mskl.load(tmp_path / "function", metric=lambda a, b: abs(b - a)).query([6])[1].tolist() == [[1]]
    with pytest.raises(ValueError, match="give it again"):
        mskl.load(tmp_path / "function")
    assert len(mskl.load(path, metric="l2")) == len(POINTS)
    for other in ("manhattan", min):
        with pytest.raises(ValueError, match="built with the metric 'euclidean'"):
            mskl.load(path, metric=other)


@pytest.mark.parametrize("mmap", [False, True])
def test_bad_files(path, mmap):
    whole = path.read_bytes()
    for content, message in [
        (b"", "it is empty"),
        (whole[:5], "truncated"),
        (whole[:100], "truncated"),
        (whole[:-1], "truncated"),
        (whole + b"\0", "too long"),
        (whole[:8] + struct.pack("<I", 3) + whole[12:], "version 3, newer"),
        (whole.replace(b"euclidean", b"manhattan"), "checksum of the header"),
        (whole[:-900] + bytes([whole[-900] ^ 1]) + whole[-899:], "checksum of the array"),
        (b"x,y\n1,2\n", "not a saved index"),
        (pickle.dumps(POINTS), "not a saved index"),
    ]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=f"index.mskl: .*{message}"):
            mskl.load(path, mmap=mmap)


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_save_leaves_the_old_file(path, monkeypatch, failure):
    def fail(descriptor):
        raise failure

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(failure)):
        mskl.MetricSkipList(POINTS[:5]).save(path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


def test_saving_keeps_links_and_permissions(path):
    link = path.with_name("link")
    link.symlink_to(path)
    path.chmod(0o600)
    mskl.MetricSkipList(POINTS[:5]).save(link)
    assert (link.is_symlink(), len(mskl.load(path)), path.stat().st_mode & 0o777) == (True, 5, 0o600)
    with pytest.raises(FileNotFoundError, match="nowhere/index"):
        mskl.load(path).save(path.parent / "nowhere" / "index")


def test_no_second_copy_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(container, "SLICE", 100_000)
    data = np.random.default_rng(0).random((2000, 256))
    index = mskl.MetricSkipList(data, algorithm="scan")

    def peak(action):
        tracemalloc.start()
        try:
            return action(), tracemalloc.get_traced_memory()[1] / data.nbytes
        finally:
            tracemalloc.stop()

    assert peak(lambda: index.save(tmp_path / "wide"))[1] < 0.1
    assert 1 < peak(lambda: mskl.load(tmp_path / "wide"))[1] < 1.2
    mapped, share = peak(lambda: mskl.load(tmp_path / "wide", mmap=True))
    matrix = engine_of(mapped).store.points.arrays()["matrix"]
    assert (share < 0.2, matrix.flags.writeable, matrix.ctypes.data % 64) == (True, False, 0)
    assert mapped.query(data[-1])[1].tolist() == [[1999]]
