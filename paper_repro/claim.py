"""What a claim is made of: checks, each a quantity, a rule, and the data on which it should hold or fail."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from mskl.instrument.growth import Floats

from .plan import Lab, Sweep
from .rules import Rule


@dataclass(frozen=True)
class Check:
    """One statement that runs can contradict.

    Attributes
    ----------
    quantity : str
        An expression in the names that the sweep measures.
    holds_on, fails_on : tuple of str
        The data on which the paper leads one to expect "supported", and the controls.
    baseline : Sweep, optional
        Its runs are paired with the sweep's, on the same points and order; its names end in ``_baseline``.
    along : str
        The variable. If it is not n, each run measures ``{quantity}_at_{x}`` for several x.
    """

    name: str
    label: str
    sweep: Sweep
    quantity: str
    rule: Rule
    holds_on: tuple[str, ...] = ()
    fails_on: tuple[str, ...] = ()
    baseline: Sweep | None = None
    along: str = "n"
    plotted: bool = True

    @property
    def statement(self) -> str:
        return f"{self.label} {self.rule.describe(self.along)}"

    def cases(self, lab: Lab) -> list[str]:
        return lab.planned(self.sweep, (*self.holds_on, *self.fails_on))

    def values(self, lab: Lab, data: str) -> tuple[Floats, Floats, int]:
        """The variable and the quantity of each run, and the unit in which the variable is counted."""
        runs = lab.runs(self.sweep, data)
        if self.along != "n":
            series = runs.filter(regex=f"^{self.quantity}_at_").melt()
            return series.variable.str.rpartition("_")[2].to_numpy(float), series.value.to_numpy(float), 1
        if self.baseline:
            runs = runs.merge(lab.runs(self.baseline, data), on=["n", "seed"], suffixes=("", "_baseline"))
        return runs.n.to_numpy(float), runs.eval(self.quantity).to_numpy(float), self.sweep.alpha_on(data)


@dataclass(frozen=True)
class Claim:
    """A claim of the paper, or a question that it leaves open, which has no checks.

    Attributes
    ----------
    text : str
        The module's docstring: a title, then what is claimed and measured. It goes into the report.
    figures : dict
        Drawings by name, beside the one that shows the checks.
    discuss : callable, optional
        Markdown made from the runs.
    sweeps : sequence of (Sweep, data)
        What `figures` and `discuss` need beyond the checks' runs.
    """

    text: str | None
    where: str
    checks: Sequence[Check] = ()
    figures: dict[str, Callable[[Lab], Any]] = field(default_factory=dict)
    discuss: Callable[[Lab], str] | None = None
    sweeps: Sequence[tuple[Sweep, str]] = ()

    def needs(self, lab: Lab) -> Iterator[tuple[Sweep, str]]:
        yield from self.sweeps
        for check in self.checks:
            yield from ((sweep, data) for data in check.cases(lab) for sweep in (check.sweep, check.baseline) if sweep)

    def verdicts(self, lab: Lab) -> Iterator[dict[str, Any]]:
        for check in self.checks:
            for data in check.cases(lab):
                x, y, unit = check.values(lab, data)
                outcome = check.rule.judge(x, y, unit)
                yield {
                    "data": data,
                    "verdict": outcome.verdict,
                    "expected": "supported" if data in check.holds_on else "contradicted",
                    "check": check.name,
                    "statistic": outcome.statistic,
                    **outcome.interval._asdict(),
                    **outcome.details,
                    "alpha": check.sweep.alpha_on(data),
                    "variable": check.along,
                    "smallest": int(x.min()),
                    "largest": int(x.max()),
                    "runs": len(x),
                    "statement": check.statement,
                }
