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
    target = "" if row.target is None else f"≤ {row.target:.3g}, {'met' if row.met else '**missed**'}"
    ratio = number(row.ratio) + (f" ({' to '.join(map(number, row.spread))})" if row.spread else "")
    cells = [row.work, row.peer, number(row.ours), number(row.theirs), row.unit, ratio, target]
    return f"| {' | '.join(cells)} |"


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    name = model[1] if model else platform.machine()
    return f"{name}, {thread_count(-1)} cores, {cpu.instruction_set()} path, Python {platform.python_version()}"


def section(rows: list[Row]) -> str:
    return "\n".join([f"Measured on: {machine()}.\n", HEADER, *map(table_line, rows)])


def with_table(page: str, title: str, table: str) -> str:
    """The page with the table under this heading replaced. The prose around it stays."""
    before_table = rf"^#+ {re.escape(title)}\n(?:(?!#).*\n)*?"
    found = re.search(rf"{before_table}(Measured on: .*\n\n(?:\|.*\n)*\|.*)", page, re.MULTILINE)
    if not found:
        raise ValueError(f"the page has no table under the heading {title!r}")
    return page[: found.start(1)] + table + page[found.end(1) :]


def draw(rows: list[Row], path: Path) -> None:
    """Our time for each whole job over the quickest peer's, on a log axis, with a marker for each form of the index."""
    markers = {"": ("o", "default"), ", portable path": ("s", "portable path"), ", leaf_size=1": ("^", "leaf_size=1")}
    jobs = [(*row.work.partition(": whole job")[::2], row) for row in rows if ": whole job" in row.work]
    works = list(dict.fromkeys(work for work, _, _ in jobs))
    figure = require("matplotlib.figure", "instrument").Figure(
        figsize=(9, 1.3 + 0.26 * len(works)), layout="constrained"
    )
    axes = figure.subplots()
    for form, (marker, label) in markers.items():
        shown = [(works.index(work), row) for work, suffix, row in jobs if suffix == form]
        (marks,) = axes.plot([row.ratio for _, row in shown], [line for line, _ in shown], marker, label=label)
        for line, row in shown:
            axes.plot(row.spread, [line] * len(row.spread), color=marks.get_color(), alpha=0.4)
    axes.axvline(1, color="black", linewidth=1)
    axes.set(xscale="log", yticks=range(len(works)), yticklabels=works, ylim=(len(works) - 0.5, -0.5))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xticks([0.25, 0.5, 1, 2, 4, 8])
    axes.minorticks_off()
    axes.set_xlabel("time to build and find all 10 nearest, over the quickest peer's (left of the line, mskl wins)")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=len(markers), frameon=False)
    figure.savefig(path, dpi=100)
