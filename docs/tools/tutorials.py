"""Run the tutorials, and write what they print and draw into their pages: ``python -m docs.tools.tutorials``.

A *step* of a tutorial is a Python block, then a text block if it prints, then a picture if it calls ``plt.show()``.
"""

import contextlib
import io
import os
import re
import tempfile
from pathlib import Path
from typing import Any
from unittest import mock

PAGES = sorted((Path(__file__).resolve().parents[1] / "tutorials").glob("*.md"))
STEP = re.compile(
    r"^```python\n(?P<code>.*?)^```\n"
    r"(?:\n```text\n(?P<printed>.*?)^```\n)?"
    r"(?P<picture>\n!\[[^\]]*\]\((?P<path>[^)]+)\)\n)?",
    re.DOTALL | re.MULTILINE,
)


def run(page: Path) -> tuple[str, dict[Path, Any]]:
    """Run a page in the current folder. Return its text with what it printed now, and the figure for each picture."""
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    namespace, figures = {"__name__": "tutorial", "__doc__": None}, {}

    def run_step(step: re.Match[str]) -> str:
        with contextlib.redirect_stdout(io.StringIO()) as stream, mock.patch.object(plt, "show") as show:
            exec(compile(step["code"], page.name, "exec"), namespace)
        if show.call_count != bool(step["picture"]):
            raise ValueError(f"{page.name} must have one picture for each plt.show(), after:\n{step['code']}")
        if step["picture"]:
            figures[page.parent / step["path"]] = plt.gcf()
            plt.close()
        printed = re.sub(r" +$", "", stream.getvalue(), flags=re.MULTILINE)
        return f"```python\n{step['code']}```\n" + (printed and f"\n```text\n{printed}```\n") + (step["picture"] or "")

    return STEP.sub(run_step, page.read_text("utf-8")), figures


def main() -> None:
    from .pictures import save

    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            text, figures = run(page)
            os.chdir(page.parent)
        page.write_text(text, "utf-8")
        for path, figure in figures.items():
            save(figure, path)


if __name__ == "__main__":
    main()
