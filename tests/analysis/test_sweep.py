"""The sweep runner: resuming, and running on a Dask cluster."""

import threading

import pytest

from analysis import sweep

made = []


def square(n, fail_at=None):
    if n == fail_at and n not in made:
        made.append(n)
        raise KeyboardInterrupt
    made.append(n)
    return {"square": n * n, "thread": threading.get_ident() % 2**50}


def refuse(n):
    raise ValueError(f"no {n}")


def squares(records):
    return [record["values"]["square"] for record in records.values()]


@pytest.fixture
def journal(tmp_path):
    made.clear()
    return tmp_path / "out" / "runs.jsonl"


def test_an_interrupted_sweep_goes_on_where_it_stopped(journal):
    tasks = [sweep.Task(square, {"n": n, "fail_at": 3}) for n in (1, 2, 2, 3, 4)]
    with pytest.raises(KeyboardInterrupt):
        sweep.run(tasks, journal)
    with journal.open("ab") as file:
        file.write(b'{"measure": "square", "sett\xce')
    assert squares(sweep.run(tasks, journal)) == [1, 4, 9, 16]
    assert squares(sweep.run(tasks, journal)) == [1, 4, 9, 16]
    assert made == [1, 2, 3, 3, 4]


def test_results_are_measured_again_on_request_and_for_another_version(journal, monkeypatch):
    tasks = [sweep.Task(square, {"n": 5})]
    sweep.run(tasks, journal)
    sweep.run(tasks, journal, again=True)
    monkeypatch.setattr("mskl.__version__", "99")
    sweep.run(tasks, journal)
    assert made == [5, 5, 5]


def test_several_processes_give_the_same_records(journal):
    assert squares(sweep.run([sweep.Task(square, {"n": n}) for n in range(4)], journal, processes=2)) == [0, 1, 4, 9]
    assert made == []


def test_a_cluster_gives_the_same_records_and_passes_errors_on(journal):
    distributed = pytest.importorskip("distributed")
    tasks = [sweep.Task(square, {"n": n}) for n in range(6)]
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp", "processes": False}
    with distributed.LocalCluster(**options) as cluster:
        records = sweep.run(tasks, journal, scheduler=cluster.scheduler_address)
        with pytest.raises(ValueError, match="no 7"):
            sweep.run([sweep.Task(refuse, {"n": 7})], journal, scheduler=cluster.scheduler_address)
    assert squares(records) == [n * n for n in range(6)]
    assert threading.get_ident() % 2**50 not in {record["values"]["thread"] for record in records.values()}
    assert sweep.run(tasks, journal) == records
