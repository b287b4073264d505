"""The release's saved indexes and pickles open and answer as they did, and still do once they are written again."""

import json
import pickle
import tarfile
from pathlib import Path

import joblib
import pytest
from sklearn.base import clone

import mskl

from . import answers, user_code

with tarfile.open(Path(__file__).with_name("c808069.tar.xz")) as archive:
    FILES = {member.name: archive.extractfile(member).read() for member in archive}
RECORDED = json.loads(FILES["answers.json"])


def stored(folder, suffix):
    return [Path(name).stem for name in FILES if name.startswith(folder) and name.endswith(suffix)]


def queries_of(name, record):
    return answers.as_given(pickle.loads(FILES["queries.pickle"])[name.partition(".")[0]], record["columns"])


def check(recorded, found):
    assert list(answers.differences(recorded, found)) == []


def check_index(name, index):
    record = RECORDED["indexes"][name]
    queries = queries_of(name, record)
    check(record["answers"], answers.of_index(index, queries, record["radius"]))
    if record["columns"]:
        with pytest.raises(ValueError, match="columns"):
            index.query(queries[record["columns"][::-1]])


def check_written_again(name, index, path):
    """In each way that the release could write this index."""
    if f"indexes/{name}.mskl" in FILES:
        index.save(path)
        check_index(name, mskl.load(path, metric=function_of(name)))
    if f"indexes/{name}.pickle" in FILES and function_of(name) is not user_code.low_level:
        check_index(name, pickle.loads(pickle.dumps(index)))


def function_of(name):
    function = RECORDED["indexes"][name]["function"]
    return function and getattr(user_code, function)


@pytest.mark.parametrize("name", stored("indexes", ".mskl"))
def test_saved_index(name, tmp_path):
    (tmp_path / "old").write_bytes(FILES[f"indexes/{name}.mskl"])
    for mmap in (False, True):
        index = mskl.load(tmp_path / "old", metric=function_of(name), mmap=mmap)
        check_index(name, index)
    check_written_again(name, index, tmp_path / "new")


@pytest.mark.parametrize("name", stored("indexes", ".pickle"))
def test_pickled_index(name, tmp_path):
    if name.startswith("numba"):
        try:
            pickle.loads(FILES["numba_alone.pickle"])  # the same function, with nothing of mskl
        except Exception as error:
            pytest.skip(f"this Numba cannot read the recorded one's pickles: {error!r}")
    index = pickle.loads(FILES[f"indexes/{name}.pickle"])
    assert (index.n_jobs, index.progress) == (1, False)
    check_index(name, index)
    check_written_again(name, index, tmp_path / "new")
    if name.startswith("numba"):
        check_index(name, pickle.loads(pickle.dumps(index)))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("name", RECORDED["estimators"])
def test_estimator(name, tmp_path):
    record, old, new = RECORDED["estimators"][name], tmp_path / "old", tmp_path / "new"
    old.write_bytes(FILES[f"estimators/{name}.joblib"])
    for model in (pickle.loads(FILES[f"estimators/{name}.pickle"]), joblib.load(old), joblib.load(old, mmap_mode="r")):
        joblib.dump(model, new)
        for copy in (model, joblib.load(new), pickle.loads(pickle.dumps(model))):
            check(record["answers"], answers.of_estimator(copy, queries_of(name, record)))
        assert repr(clone(model)) == repr(model)


@pytest.mark.parametrize("name", RECORDED["results"])
def test_result(name):
    record, result = RECORDED["results"][name], pickle.loads(FILES[f"results/{name}.pickle"])
    for copy in (result, pickle.loads(pickle.dumps(result))):
        assert repr(copy) and type(copy).__name__ == record["class"]
        check(record["answers"], answers.plain(copy))


@pytest.mark.parametrize("command", RECORDED["commands"])
def test_command_on_a_file_of_mskl_build(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in command.split():
        if f"commands/{name}" in FILES:
            Path(name).write_bytes(FILES[f"commands/{name}"])
    check(RECORDED["commands"][command], answers.of_command(command.split()))


@pytest.mark.parametrize("found", [{}, {"a": [1]}, {"a": [2, 0.5]}, {"a": [1, 0.500001]}, {"a": [1, float("nan")]}])
def test_another_answer_is_noticed(found):
    assert len(list(answers.differences({"a": [1, 0.5]}, found))) == 1
