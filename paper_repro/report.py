"""From runs to files: verdicts.csv, measurements.csv, the figures, and the Markdown report that joins them."""

import functools
import inspect
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from analysis.datasets import PIXELS_CREDIT
from analysis.sweep import in_processes, write_archive
from mskl.examples import PLACES_CREDIT
from mskl.instrument.growth import Interval
from mskl.instrument.plots import typeset

from . import figures, findings
from .claim import Claim
from .claims import chosen_claims
from .markdown import interval, table
from .plan import Lab

COLUMNS = [
    *("claim", "data", "verdict", "expected", "check", "algorithm", "statistic", "value", "low", "high", "limit"),
    *("power", "false_support", "cause", "law", "rival", "exponent", "constant", "constant_low", "constant_high"),
    *("plausible_laws", "alpha", "variable", "smallest", "largest", "runs", "statement"),
]
TEMPLATE = Path(__file__).with_name("report_template.md")
UPDATES = (
    "\nThe paper leaves updates open. [A page of its own](updates.md) counts the work and the span of ours, from "
    "`python -m paper_repro.updates`.\n"
)


def title(claim: Claim) -> str:
    return (claim.text or "").partition("\n")[0].rstrip(".")


def _drawings(name: str, claim: Claim) -> dict[str, Callable[[Lab], Any]]:
    checks = [check for check in claim.checks if check.plotted]
    return claim.figures | ({name: functools.partial(figures.draw_checks, checks=checks)} if checks else {})


def _draw(lab: Lab, out: Path, drawing: tuple[str, Callable[[Lab], Any]]) -> None:
    name, draw = drawing
    figures.save(draw(lab), out / "figures" / f"{name}.png")


def write(lab: Lab, claims: dict[str, Claim], out: Path) -> pd.DataFrame:
    """Write all the files, and return the verdicts."""
    (out / "figures").mkdir(parents=True, exist_ok=True)
    rows = [{"claim": name, **row} for name, claim in claims.items() for row in claim.verdicts(lab)]
    verdicts = pd.DataFrame(rows, columns=COLUMNS)
    verdicts.to_csv(out / "verdicts.csv", index=False, float_format="%.4g")
    _measurements(lab).to_csv(out / "measurements.csv", index=False, float_format="%.15g")
    drawings = {figure: draw for name, claim in claims.items() for figure, draw in _drawings(name, claim).items()}
    drawn = in_processes(functools.partial(_draw, lab, out), drawings.items(), lab.processes())
    for _ in tqdm(drawn, "drawing", len(drawings), disable=None):
        pass
    (out / "report.md").write_text(_report(lab, claims, verdicts), encoding="utf-8")
    return verdicts


def publish(lab: Lab, claims: dict[str, Claim], out: Path, target: Path) -> None:
    """Copy the report, its figures and the verdicts, and compress the runs beside them. Other files stay."""
    (target / "figures").mkdir(parents=True, exist_ok=True)
    page = (out / "report.md").read_text(encoding="utf-8") + UPDATES * (target / "updates.md").exists()
    (target / "README.md").write_text(page, encoding="utf-8")
    names = [figure for name, claim in claims.items() for figure in _drawings(name, claim)]
    for file in ["verdicts.csv", *(f"figures/{name}.{kind}" for name in names for kind in ("png", "pdf"))]:
        shutil.copyfile(out / file, target / file)
    write_archive(lab.records.values(), target / "runs.jsonl.xz")


def _measurements(lab: Lab) -> pd.DataFrame:
    """A row per run and quantity."""
    rows = [
        {"measure": record["measure"], **record["settings"], "quantity": name, "value": value, **record["versions"]}
        for record in lab.records.values()
        for name, value in record["values"].items()
    ]
    frame = pd.DataFrame(rows)
    last = ["quantity", "value", *next(iter(lab.records.values()))["versions"]]
    return frame[[*frame.columns.drop(last), *last]]


def _report(lab: Lab, claims: dict[str, Claim], verdicts: pd.DataFrame) -> str:
    option = lab.options
    records = lab.records.values()
    names = {record["settings"]["data"] for record in records}
    used = {name: lab.case(name) for name in sorted(names)}
    versions = sorted({f"{name} {version}" for record in records for name, version in record["versions"].items()})
    index = [
        [
            f"[{title(claim)}](#{name})",
            claim.where,
            f"`python -m paper_repro {name}{option}`",
            ", ".join(f"[{figure}](figures/{figure}.pdf)" for figure in _drawings(name, claim)) or "–",
        ]
        for name, claim in claims.items()
    ]
    chosen = "" if claims.keys() == chosen_claims(lab, ()).keys() else f" {' '.join(claims)}"
    return TEMPLATE.read_text(encoding="utf-8").format(
        command=f"python -m paper_repro{chosen}{option}",
        runs=len(records),
        largest=max(record["settings"]["n"] for record in records),
        versions=", ".join(versions),
        findings=findings.markdown(lab, claims, verdicts),
        index=table(["claim", "in the paper", "command", "figures as PDF"], index),
        data=table(["data", "α", "points"], [[name, case.alpha, case.about] for name, case in used.items()]),
        credits="\n".join(
            credit for name, credit in {"places": PLACES_CREDIT, "pixels": PIXELS_CREDIT}.items() if name in used
        ),
        sections="\n\n".join(
            _section(lab, name, claim, verdicts[verdicts.claim == name]) for name, claim in claims.items()
        ),
    )


def _section(lab: Lab, name: str, claim: Claim, verdicts: pd.DataFrame) -> str:
    parts = [f'<a id="{name}"></a>', f"## {title(claim)}", inspect.cleandoc(claim.text or "").partition("\n\n")[2]]
    parts += [f"![{title(claim)}](figures/{figure}.png)" for figure in _drawings(name, claim)]
    parts += [] if verdicts.empty else [_verdict_table(verdicts)]
    parts += [claim.discuss(lab)] if claim.discuss else []
    timed = [lab.records[task.key] for sweep, data in claim.sweeps if sweep.timed for task in lab.tasks(sweep, data)]
    parts += [f"Timed on: {machine}." for machine in sorted({record["machine"] for record in timed})]
    return "\n\n".join(parts)


def _verdict_table(verdicts: pd.DataFrame) -> str:
    rows, previous = [], None
    for row in verdicts.itertuples():
        verdict = f"{row.verdict} ({row.cause})" if row.verdict == "inconclusive" else row.verdict
        rows.append(
            [
                "" if row.statement == previous else row.statement,
                row.data + (" (control)" if row.expected == "contradicted" else ""),
                verdict if row.verdict == row.expected else f"**{verdict}**",
                f"{row.statistic} {interval(Interval(row.value, row.low, row.high))}",
                float(row.power),
                typeset(row.plausible_laws, row.variable) if isinstance(row.plausible_laws, str) else "",
                f"{row.smallest:,} to {row.largest:,}",
            ]
        )
        previous = row.statement
    return table(["statement", "data", "verdict", "figure (95% interval)", "power", "laws that fit", "range"], rows)
