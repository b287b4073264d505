"""Every claim at a tiny size, and the files that a reproduction writes."""

import contextlib
import io
import lzma
import math
import re

import numpy as np
import pandas as pd
import pytest

from analysis.sweep import Task
from mskl.instrument import expansion_rate, fit_growth
from mskl.paper import ALGORITHMS
from paper_repro import figures, findings
from paper_repro.__main__ import main
from paper_repro.cases import CASES
from paper_repro.claims import CLAIMS, chosen_claims, smallest_alpha
from paper_repro.measure import algorithm_7, construct, counters, draw
from paper_repro.plan import Lab
from paper_repro.rules import NoLogLog, Runs, Within

CIRCLE = CASES["circle"]


@pytest.fixture
def few_figures(monkeypatch):
    """Every figure is composed, but rendering them all would take longer than the rest of a test."""
    save = figures.save

    def touch(figure, path):
        path.touch(), path.with_suffix(".pdf").touch()

    monkeypatch.setattr(figures, "save", lambda figure, path: (save if path.stem == "heights" else touch)(figure, path))


def test_every_claim_runs_and_the_controls_are_rejected(tmp_path, capsys, few_figures):
    out, published = tmp_path / "out", tmp_path / "published"
    assert main(["--tiny", "--out", str(out), "--publish", str(published)]) == 0
    table = capsys.readouterr().out.split("\n\n")[-1].splitlines()
    assert len(table) == 6 and all(" circle " in line for line in table[1:])

    verdicts = pd.read_csv(out / "verdicts.csv")
    assert list(verdicts.columns[:4]) == ["claim", "data", "verdict", "expected"]
    assert set(verdicts.claim) == {name for name, claim in CLAIMS.items() if claim.within(Lab("tiny")).checks}
    assert set(verdicts.algorithm) <= {*ALGORITHMS, "sampling_walk", "tuned", "cells", "none"}
    assert set(verdicts.query("check == 'height'").algorithm) == {"parallel"}
    assert (verdicts.query("verdict == 'supported'").power.dropna() >= 0.8).all()
    found = verdicts.set_index(["claim", "check", "data"]).verdict.to_dict()
    assert len(found) == len(verdicts)
    assert found["sequential_build", "quadratic_build", "circle"] == "contradicted"
    assert found["divide_and_conquer", "work_efficient", "circle"] != "supported"
    assert found["sequential_build", "steps", "gaussian_32"] == "contradicted"
    assert found["control_tree", "height", "sorted_halving"] == "contradicted"
    assert found["lists_per_doubling", "bound", "circle"] == "supported"

    pictures = set(re.findall(r"\((figures/.*?)\)", (published / "README.md").read_text(encoding="utf-8")))
    assert pictures == {f"figures/{path.name}" for path in (published / "figures").iterdir()}
    assert (published / "figures" / "heights.pdf").read_bytes().startswith(b"%PDF")
    assert len(lzma.decompress((published / "runs.jsonl.xz").read_bytes()).splitlines()) > 500


def test_a_later_version_draws_the_report_again_from_the_published_runs(tmp_path, monkeypatch, capsys, few_figures):
    assert main(["list_count", "--tiny", "--out", str(tmp_path / "out"), "--publish", str(tmp_path)]) == 0
    first = (tmp_path / "README.md").read_text("utf-8")
    assert "`python -m paper_repro list_count --tiny` wrote this" in first
    monkeypatch.delattr(Task, "run")
    monkeypatch.setattr("mskl.__version__", "99")
    (tmp_path / "updates.md").write_text("kept")
    again = ["list_count", "--tiny", "--out", str(tmp_path / "again"), "--runs", str(tmp_path / "runs.jsonl.xz")]
    assert main([*again, "--publish", str(tmp_path)]) == 0
    assert (tmp_path / "again" / "report.md").read_text("utf-8") == first and "(updates.md)" not in first
    assert "(updates.md)" in (tmp_path / "README.md").read_text("utf-8")
    assert (tmp_path / "updates.md").read_text() == "kept"

    assert main([*again, "--seed", "9"]) == main([*again, "--runs", str(tmp_path / "README.md")]) == 1
    assert re.search("lacks the run.*is not a published", capsys.readouterr().err, re.DOTALL)


def test_a_users_file_takes_the_claims_that_fit_any_data(tmp_path, capsys, few_figures):
    file, rng = tmp_path / "=my $points.csv", np.random.default_rng(0)
    arguments = ["--tiny", "--data", str(file), "--metric", "manhattan", "--alpha", "2", "--out", str(tmp_path)]
    np.savetxt(file, rng.random((200, 2)), delimiter=",")
    assert main(arguments) == 0
    verdicts = pd.read_csv(tmp_path / "verdicts.csv")
    (name,) = set(verdicts.data)
    assert re.fullmatch("my_points_[0-9a-f]{8}", name) and set(verdicts.alpha.dropna()) == {2}
    assert {"parallel_build", "control_tree", "advance_trees", "queries"} <= set(verdicts.claim)
    assert re.search(r"`python -m paper_repro --[^`]*` wrote this", (tmp_path / "report.md").read_text("utf-8"))

    np.savetxt(file, rng.random((200, 2)), delimiter=",")
    assert main(["radius_halving", *arguments]) == 0
    assert name not in set(pd.read_csv(tmp_path / "verdicts.csv").data)

    capsys.readouterr()
    assert main(["speedup", *arguments]) == 1
    np.savetxt(file, np.tile(rng.random((20, 2)), (10, 1)), delimiter=",")
    assert main(arguments) == 1
    assert re.search("only without --data.*has 20 distinct points", capsys.readouterr().err, re.DOTALL)
    with pytest.raises(SystemExit):
        main(["--metric", "manhattan"])


def test_the_heights_are_those_of_algorithm_7s_own_merges():
    found = algorithm_7(CIRCLE, 4, 256, 0)
    run = construct(CIRCLE, draw(CIRCLE, 256, 0), "parallel", 4, keep_trees=True)
    assert found["settled_height"] == max(dict(run.settled_trees().nodes("depth")).values()) > run.advance_height
    depths = (run.control_tree(merge).nodes("depth") for merge in range(len(run.merge_counts.level)))
    assert found["control_height"] == max(depth for tree in depths for _, depth in tree)


def test_the_paired_test_tells_pointers_from_binary_search():
    sizes = np.repeat([64, 256, 1024, 4096], [96, 32, 12, 4])
    runs = {
        algorithm: pd.DataFrame([counters(CIRCLE, 4, n, seed, algorithm) for seed, n in enumerate(sizes)])
        for algorithm in ("karger_ruhl", "sequential")
    }
    steps = runs["karger_ruhl"].steps.to_numpy()
    gains = [NoLogLog().judge(Runs(sizes, each.work.to_numpy() / steps, 4, steps / sizes)) for each in runs.values()]
    assert gains[0].verdict == "contradicted" and gains[1].interval.high < gains[0].interval.low


def test_a_mean_with_too_little_power_is_inconclusive():
    x = np.ones(4)
    assert Within(most=1).judge(Runs(x, np.array([0.1, 0.2, 0.1, 0.2]))).verdict == "supported"
    outcome = Within(most=1).judge(Runs(x, np.array([0.0, 0.6, 0.0, 0.6])))
    assert outcome.interval.high < 1 and outcome.verdict == "inconclusive"


def test_stretching_the_nested_points_reorders_distances_and_keeps_the_expansion_small():
    case, tables = CASES["nested"], []
    for bits in (1, 16):
        points = case.source(64, 0, 0, bits=bits)
        tables.append(np.array([points.inner_distances(points, row) for row in range(64)]))
        assert expansion_rate(points, case.encoded).c < 6
    for table in tables:
        assert (table[:, None, :] <= (table[:, :, None] + table[None]) * (1 + 1e-14)).all()
    assert tables[1].max() / tables[1][tables[1] > 0].min() > 2.0**79
    assert (tables[0].argsort() != tables[1].argsort()).mean() > 0.5


def test_plain_divide_and_conquer_is_rejected_where_algorithm_6_is_not():
    sizes = np.repeat(2 ** np.arange(5, 12), 4)
    for algorithm, verdict in [("divide_and_conquer", "contradicted"), ("control_tree", "supported")]:
        work = [counters(CIRCLE, 4, n, seed, algorithm)["work"] / n for seed, n in enumerate(sizes)]
        assert fit_growth(sizes, work, unit=4).verdict == verdict


def measurements(out, seed):
    with contextlib.redirect_stdout(io.StringIO()):
        assert main(["constants", "--tiny", "--seed", str(seed), "--out", str(out)]) == 0
    return pd.read_csv(out / "measurements.csv")


def test_one_claim_runs_by_name_and_a_seed_fixes_its_counts(tmp_path):
    first, second = measurements(tmp_path / "first", 0), measurements(tmp_path / "second", 2)
    assert set(first.measure) == {"algorithm_5"}
    assert {"seed", "mskl", "numpy", "python"} <= set(first.columns)
    assert first.query("seed == 2").value.tolist() == second.query("seed == 2").value.tolist()
    assert second.query("seed == 2").value.tolist() != second.query("seed == 3").value.tolist()


def test_a_failed_bound_of_our_own_is_not_told_as_the_papers():
    row = {"statement": "work is O(1)", "data": "circle", "verdict": "contradicted", "expected": "supported"}
    verdicts = pd.DataFrame([row | {"algorithm": "parallel"}, row | {"algorithm": "cells"}])
    papers, ours = findings._surprises(verdicts)
    assert papers == "work is O(1): contradicted on circle" and ours == f"(our default index, not the paper's) {papers}"


def test_an_unknown_claim_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["querys"])
    assert "queries" in capsys.readouterr().err


@pytest.mark.parametrize(("scale", "largest"), [("quick", 2**15), ("full", 2**20)])
def test_every_planned_sweep_is_enough_for_a_verdict(scale, largest):
    lab = Lab(scale)
    needs = [need for claim in chosen_claims(lab, []).values() for need in claim.needs(lab)]
    plans = [(sweep, lab.seeds_by_size(sweep, data)) for sweep, data in needs]
    assert all(min(lab.seeds_by_size(sweep, data)) >= 8 * lab.alpha(sweep, data) for sweep, data in needs)
    assert max(n for _, seeds in plans for n in seeds) == largest
    assert all(min(seeds.values()) >= 3 and (sweep.one_size or len(seeds) >= 4) for sweep, seeds in plans if seeds)


def test_the_model_of_a_walk_on_a_line():
    # With α = 1 the next point is uniform on [-1, 3], where the mean of ln |x| is (3 ln 3 - 4) / 4.
    assert smallest_alpha.steps_per_doubling(1, 1) == pytest.approx(4 * math.log(2) / (4 - 3 * math.log(3)), rel=0.02)
