"""The benchmark's rows as Markdown and as one figure."""

import platform
import re
from pathlib import Path

from mskl._runtime import cpu
from mskl._runtime.extras import require
from mskl._runtime.threads import thread_count

from .measure import Row

HEADER = "| work | peer | mskl | peer's | unit | ratio | target |\n| --- | --- | ---: | ---: | --- | ---: | --- |"


def number(value: float | None) -> str:
    return "" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def table_line(row: Row) -> str:
    target = "" if row.target is None else f"≤ {row.target:g}, {'met' if row.met else '**missed**'}"
    ratio = number(row.ratio) + (f" ({' to '.join(map(number, row.spread))})" if row.spread else "")
    cells = [row.work, row.peer, number(row.ours), number(row.theirs), row.unit, ratio, target]
    return f"| {' | '.join(cells)} |"


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    name = model[1] if model else platform.machine()
    return f"{name}, {thread_count(-1)} cores, {cpu.instruction_set()} path, Python {platform.python_version()}"


def markdown(sections: dict[str, list[Row]]) -> str:
    tables = [f"### {title}\n\n{HEADER}\n" + "\n".join(map(table_line, rows)) for title, rows in sections.items()]
    return "\n\n".join([f"Measured on: {machine()}.", *tables]) + "\n"


def draw(rows: list[Row], path: Path) -> None:
    """Our time over each peer's on a log axis: a line for each kind of work, a marker for each peer."""
    markers = {"cKDTree": "o", "pykdtree": "s", "BallTree": "^", "pynear": "D", "mlpack cover tree": "X"}
    shown = [row for row in rows if row.peer in markers and row.unit.startswith("µs")]
    works = list(dict.fromkeys(row.work for row in shown))
    figure = require("matplotlib.figure", "instrument").Figure(
        figsize=(9, 1.3 + 0.26 * len(works)), layout="constrained"
    )
    axes = figure.subplots()
    for peer, marker in markers.items():
        ours = [row for row in shown if row.peer == peer]
        (marks,) = axes.plot([row.ratio for row in ours], [works.index(row.work) for row in ours], marker, label=peer)
        for row in ours:
            axes.plot(row.spread, [works.index(row.work)] * len(row.spread), color=marks.get_color(), alpha=0.4)
    axes.axvline(1, color="black", linewidth=1)
    axes.set(xscale="log", yticks=range(len(works)), yticklabels=works, ylim=(len(works) - 0.5, -0.5))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlabel("mskl's time over the peer's, one thread (left of the line, mskl is faster)")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=len(markers), frameon=False)
    figure.savefig(path, dpi=100)
