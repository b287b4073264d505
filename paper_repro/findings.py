"""What a reader sees first: the top of the report, and the table that ends a run. Both are made from the verdicts."""

import pandas as pd

from mskl.instrument.growth import Interval
from mskl.instrument.plots import typeset

from .claim import Claim
from .claims.parallel_build import HEADLINES
from .markdown import interval, number, table
from .plan import Lab

MOST_LISTED = 8
OWN_DATA = (
    "Only your data was measured here, though the sections' text also speaks of the published report's data. Every "
    "bound assumes a constant expansion rate, so where one is contradicted, first see whether your data has that."
)
FIRST_FINDINGS = ("paper_alpha", "smallest_alpha", "control_tree", "log_log", "speedup")


def _headlines(verdicts: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of each headline claim that was checked, without its controls."""
    claims = verdicts[verdicts.expected == "supported"]
    found = (claims[(claims.claim == claim) & (claims.check == check.name)] for claim, check in HEADLINES)
    return [rows for rows in found if len(rows)]


def _tally(verdicts: pd.DataFrame) -> list[str]:
    sentences = []
    for expected, what in (("supported", "check{s}"), ("contradicted", "control{s}, built to fail")):
        found = verdicts.verdict[verdicts.expected == expected].value_counts().sort_index(ascending=False)
        if len(found):
            counts = ", ".join(f"{n} {verdict}" for verdict, n in found.items())
            sentences.append(f"{found.sum()} {what.format(s='s' * (int(found.sum()) > 1))}: {counts}.")
    if short := (verdicts.cause == "seeds").sum():
        sentences.append(f"More seeds could decide {short} of the inconclusive.")
    return sentences


def _surprises(verdicts: pd.DataFrame) -> list[str]:
    rows = verdicts[(verdicts.verdict != verdicts.expected) & (verdicts.verdict != "inconclusive")]
    whose = (rows.algorithm == "cells").map({True: "(our default index, not the paper's) ", False: ""})
    return [
        f"{owner}{statement}: {verdict} on {', '.join(alike.data)}"
        for (owner, statement, verdict), alike in rows.groupby([whose, "statement", "verdict"], sort=False)
    ]


def _unbroken(formula: str) -> str:
    return formula.replace(" ", "\N{NO-BREAK SPACE}")


def _cell(row: pd.Series) -> str:
    if row.verdict != "supported":
        return f"**{row.verdict}**"
    return f"{number(row.constant)} {_unbroken(typeset(row.law))}"


def markdown(lab: Lab, claims: dict[str, Claim], verdicts: pd.DataFrame) -> str:
    parts = [OWN_DATA] if lab.own else []
    if headlines := _headlines(verdicts):
        names = list(dict.fromkeys(pd.concat(headlines).data))
        cells = [{row.data: _cell(row) for _, row in rows.iterrows()} for rows in headlines]
        parts += [
            "**The main theorem.** Where a bound is supported, the table gives its fitted term, in counted operations "
            "or edges and with log n short for log₂(n/α)." + ("" if lab.own else " Both heights are at α = 4."),
            table(
                ["", *(f"{data}, " + _unbroken(f"α = {lab.case(data).alpha}") for data in names)],
                [
                    [rows.statement.iloc[0], *(by_data.get(data, "–") for data in names)]
                    for rows, by_data in zip(headlines, cells, strict=True)
                ],
            ),
        ]
    ordered = {name: claims[name] for name in FIRST_FINDINGS if name in claims} | claims
    found = (claim.finding(lab) for claim in ordered.values() if claim.finding)
    points = list(filter(None, found))
    if surprises := _surprises(verdicts):
        points.append(f"**Against expectation.** {'; '.join(surprises)}.")
    parts += ["\n".join(f"- {point}" for point in points), " ".join(_tally(verdicts))]
    return "\n\n".join(filter(None, parts))


def summary(verdicts: pd.DataFrame) -> str:
    """For a terminal: the tally, then the headline claims on the first data set; if some are missing, every check."""
    if verdicts.empty:
        return "These are open questions, without verdicts: the answers are in the report."
    surprises = _surprises(verdicts)
    lines = [*_tally(verdicts), *(f"Against expectation: {each}" for each in surprises[:MOST_LISTED])]
    lines += [f"The report has {len(surprises) - MOST_LISTED} more."] * (len(surprises) > MOST_LISTED)
    headlines = _headlines(verdicts)
    if len(headlines) == len(HEADLINES):
        rows = pd.concat([each.head(1) for each in headlines])
    else:
        rows = verdicts.groupby(["claim", "check"], sort=False).head(1)
    cells = [("claim", "data", "verdict", "figure (95% interval)", "power")]
    for row in rows.itertuples():
        figure = f"{row.statistic} {interval(Interval(row.value, row.low, row.high))}"
        data = row.data + (" (control)" if row.expected == "contradicted" else "")
        cells.append((row.statement, data, row.verdict, figure, f"{row.power:.2f}".replace("nan", "")))
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join([*lines, "", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)])
