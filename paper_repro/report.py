"""From runs to files: verdicts.csv, measurements.csv, the figures, and the Markdown report that joins them."""

import functools
import inspect
import shutil
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from analysis.datasets import PIXELS_CREDIT
from analysis.sweep import in_processes
from mskl.examples import PLACES_CREDIT
from mskl.instrument.growth import Interval
from mskl.instrument.plots import typeset

from . import figures
from .cases import CASES
from .claim import Claim
from .markdown import interval, table
from .plan import Lab

COLUMNS = [
    *("claim", "data", "verdict", "expected", "check", "statistic", "value", "low", "high"),
    *("law", "rival", "constant", "constant_low", "constant_high", "plausible_laws"),
    *("alpha", "variable", "smallest", "largest", "runs", "statement"),
]
TEMPLATE = Path(__file__).with_name("report_template.md")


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
    drawn = in_processes(functools.partial(_draw, lab, out), drawings.items(), lab.processes)
    for _ in tqdm(drawn, "drawing", len(drawings), disable=None):
        pass
    (out / "report.md").write_text(_report(lab, claims, verdicts), encoding="utf-8")
    return verdicts


def publish(claims: dict[str, Claim], out: Path, target: Path) -> None:
    """Copy what is small enough to commit."""
    (target / "figures").mkdir(parents=True, exist_ok=True)
    shutil.copyfile(out / "report.md", target / "README.md")
    pictures = [f"figures/{figure}.png" for name, claim in claims.items() for figure in _drawings(name, claim)]
    for file in ["verdicts.csv", *pictures]:
        shutil.copyfile(out / file, target / file)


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


def _surprises(verdicts: pd.DataFrame) -> pd.DataFrame:
    return verdicts[(verdicts.verdict != verdicts.expected) & (verdicts.verdict != "inconclusive")]


def _tally(verdicts: pd.DataFrame) -> str:
    sentences = []
    for expected, what in (("supported", "checks of the paper's claims"), ("contradicted", "controls, built to fail")):
        found = verdicts.verdict[verdicts.expected == expected].value_counts().sort_index(ascending=False)
        if len(found):
            sentences.append(f"{found.sum()} {what}: {', '.join(f'{n} {verdict}' for verdict, n in found.items())}.")
    return "\n".join(sentences)


def summary(verdicts: pd.DataFrame) -> str:
    """The verdicts for a terminal: a line for each check and verdict."""
    if verdicts.empty:
        return "These are open questions, without verdicts: the answers are in the report."
    layout = "{:<20}{:<19}{:<14}{:<14}"
    lines, shown = [layout.format("claim", "check", "verdict", "expected") + "data"], ("", "")
    groups = verdicts.groupby(["claim", "check"], sort=False)
    for (claim, check), rows in groups:
        for (expected, verdict), alike in list(rows.groupby(["expected", "verdict"]))[::-1]:
            names = [claim if claim != shown[0] else "", check if (claim, check) != shown else ""]
            start = layout.format(*names, verdict, expected)
            lines.append(
                textwrap.fill(" ".join(alike.data), 120, initial_indent=start, subsequent_indent=" " * len(start))
            )
            shown = (claim, check)
    return "\n".join([*lines, "", _tally(verdicts)])


def _report(lab: Lab, claims: dict[str, Claim], verdicts: pd.DataFrame) -> str:
    option = ("" if lab.scale == "full" else f" --{lab.scale}") + (f" --seed {lab.seed}" if lab.seed else "")
    records = lab.records.values()
    used = {record["settings"]["data"] for record in records}
    versions = sorted({f"{name} {version}" for record in records for name, version in record["versions"].items()})
    index = [
        [
            f"[{title(claim)}](#{name})",
            claim.where,
            f"`python -m paper_repro {name}{option}`",
            ", ".join(f"[{figure}.png](figures/{figure}.png)" for figure in _drawings(name, claim)) or "a table",
        ]
        for name, claim in claims.items()
    ]
    surprises = _surprises(verdicts)
    return TEMPLATE.read_text(encoding="utf-8").format(
        command=f"python -m paper_repro{option}",
        runs=len(records),
        largest=max(record["settings"]["n"] for record in records),
        versions=", ".join(versions),
        tally=_tally(verdicts),
        surprises="No verdict is the opposite of the one expected."
        if surprises.empty
        else f"These verdicts are the opposite of the one expected:\n\n{_verdict_table(surprises, with_claim=True)}",
        index=table(["claim", "in the paper", "command", "output"], index),
        data=table(
            ["data", "α", "points"], [[name, case.alpha, case.about] for name, case in CASES.items() if name in used]
        ),
        credits=f"{PLACES_CREDIT}\n{PIXELS_CREDIT}",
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


def _verdict_table(verdicts: pd.DataFrame, with_claim: bool = False) -> str:
    rows, previous = [], None
    for row in verdicts.itertuples():
        statement = f"{row.claim}: {row.statement}" if with_claim else row.statement
        laws = row.plausible_laws if isinstance(row.plausible_laws, str) else ""
        rows.append(
            [
                "" if statement == previous else statement,
                row.data + (" (control)" if row.expected == "contradicted" else ""),
                row.verdict if row.verdict == row.expected else f"**{row.verdict}**",
                f"{row.statistic} {interval(Interval(row.value, row.low, row.high))}",
                typeset(laws, row.variable),
                f"{row.smallest:,} to {row.largest:,}",
            ]
        )
        previous = statement
    return table(["statement", "data", "verdict", "figure (95% interval)", "laws that fit", "range"], rows)
