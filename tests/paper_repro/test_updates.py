"""The counts of updates are those of what ran."""

import numpy as np

import mskl
from paper_repro import updates


def test_the_meter_changes_no_count_and_its_span_lies_between_the_points_and_the_work():
    points, meter = updates.stream("drifting", 8192, 0), updates.Meter()
    watched, plain = (mskl.MetricSkipList(points[:100], n_jobs=1) for _ in range(2))
    before = plain.counts.distance_calls + plain.counts.hops
    plain.add(points[100:])
    with meter.watching():
        watched.add(points[100:])
    assert watched.counts == plain.counts
    assert meter.indexed == len(points)
    work = plain.counts.distance_calls + plain.counts.hops - before
    assert work / 2 < meter.spared < work * 15 / 16  # the points make 16 tasks


def test_a_step_that_is_one_task_has_no_less_span_than_half_its_work():
    run = updates.measure("sorted", 512, 0)
    assert run["most_work"] / 2 < run["most_span"] <= 1.1 * run["most_work"]
    assert run["indexed"] >= 1


def test_the_command_writes_its_page(tmp_path, monkeypatch):
    monkeypatch.setitem(updates.SCALES, "quick", (range(8, 11), 2))
    assert updates.main(["--quick", "--out", str(tmp_path)]) == 0
    calls = np.mean([updates.measure("drifting", 1024, seed)["calls"] for seed in (0, 1)])
    assert f"| drifting | 1,024 | {updates.number(calls)} |" in (tmp_path / "updates.md").read_text("utf-8")
    assert (tmp_path / "figures" / "updates.png").stat().st_size
