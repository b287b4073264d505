"""Every claim at a tiny size, and the files that a reproduction writes."""

import contextlib
import io
import math
import re

import numpy as np
import pandas as pd
import pytest

from mskl.instrument import fit_growth
from paper_repro import figures
from paper_repro.__main__ import main
from paper_repro.claims import CLAIMS, smallest_alpha
from paper_repro.measure import build
from paper_repro.plan import Lab


def test_every_claim_runs_and_the_controls_are_rejected(tmp_path, capsys, monkeypatch):
    # Every figure is composed, but rendering them all would take longer than the rest of the test.
    save = figures.save
    monkeypatch.setattr(
        figures, "save", lambda figure, path: save(figure, path) if path.stem == "heights" else path.touch()
    )
    out, published = tmp_path / "out", tmp_path / "published"
    assert main(["--tiny", "--out", str(out), "--publish", str(published)]) == 0
    assert capsys.readouterr().out.endswith(f"Figures: {out / 'figures'}\n")

    verdicts = pd.read_csv(out / "verdicts.csv")
    assert list(verdicts.columns[:4]) == ["claim", "data", "verdict", "expected"]
    assert set(verdicts.claim) == {name for name, claim in CLAIMS.items() if claim.checks}
    found = verdicts.set_index(["claim", "check", "data"]).verdict.to_dict()
    assert len(found) == len(verdicts)
    assert found["sequential_build", "quadratic_build", "circle"] == "contradicted"
    assert found["divide_and_conquer", "work_efficient", "circle"] != "supported"
    assert found["sequential_build", "steps", "gaussian_32"] == "contradicted"
    assert found["control_tree", "height", "sorted_halving"] == "contradicted"
    assert found["lists_per_doubling", "bound", "circle"] == "supported"

    pictures = set(re.findall(r"\((figures/.*?)\)", (published / "README.md").read_text(encoding="utf-8")))
    assert pictures == {f"figures/{path.name}" for path in (published / "figures").iterdir()}


def test_plain_divide_and_conquer_is_rejected_where_algorithm_6_is_not():
    sizes = np.repeat(2 ** np.arange(5, 12), 3)
    for algorithm, verdict in [("divide_and_conquer", "contradicted"), ("control_tree", "supported")]:
        work = [build("circle", 4, n, seed, algorithm)["work"] / n for seed, n in enumerate(sizes)]
        assert fit_growth(sizes, work, unit=4).verdict == verdict


def measurements(out, seed):
    with contextlib.redirect_stdout(io.StringIO()):
        assert main(["constants", "--tiny", "--seed", str(seed), "--out", str(out)]) == 0
    return pd.read_csv(out / "measurements.csv")


def test_one_claim_runs_by_name_and_a_seed_fixes_its_counts(tmp_path):
    first, second = measurements(tmp_path / "first", 0), measurements(tmp_path / "second", 2)
    assert set(first.measure) == {"build_and_use"}
    assert {"seed", "mskl", "numpy", "python"} <= set(first.columns)
    assert first.query("seed == 2").value.tolist() == second.query("seed == 2").value.tolist()
    assert second.query("seed == 2").value.tolist() != second.query("seed == 3").value.tolist()


def test_an_unknown_claim_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["querys"])
    assert "queries" in capsys.readouterr().err


@pytest.mark.parametrize(("scale", "largest"), [("quick", 2**14), ("full", 2**20)])
def test_every_planned_sweep_is_enough_for_a_verdict(scale, largest):
    lab = Lab(scale)
    plans = [(sweep, sweep.seeds_by_size(data, scale)) for claim in CLAIMS.values() for sweep, data in claim.needs(lab)]
    assert max(n for _, seeds in plans for n in seeds) == largest
    assert all(min(seeds.values()) >= 3 and (sweep.one_size or len(seeds) >= 4) for sweep, seeds in plans if seeds)


def test_the_model_of_a_walk_on_a_line():
    # With α = 1 the next point is uniform on [-1, 3], where the mean of ln |x| is (3 ln 3 - 4) / 4.
    assert smallest_alpha.steps_per_doubling(1, 1) == pytest.approx(4 * math.log(2) / (4 - 3 * math.log(3)), rel=0.02)
