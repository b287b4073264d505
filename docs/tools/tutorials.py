"""Run the tutorials, and write what they print and draw into their pages: ``python -m docs.tools.tutorials``.

A *step* of a tutorial is a Python block, then a text block if it prints, then a picture if it calls ``plt.show()``.
A shell block is marked ``shell``, since Jupytext would make a cell of one marked ``sh``.
"""

import base64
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


def notebook(page: Path) -> dict[str, Any]:
    """A page as a Jupyter notebook that shows the page's outputs. It stands alone, so links to other pages go."""
    text, end = page.read_text("utf-8"), 0
    cells = []
    for step in STEP.finditer(text):
        cells += [_prose_cell(text[end : step.start()]), _code_cell(step, page.parent)]
        end = step.end()
    cells.append(_prose_cell(text[end:]))
    return {
        "cells": [cell | {"metadata": {}} for cell in cells if cell["source"]],
        "metadata": {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}},
        "nbformat": 4,
        "nbformat_minor": 4,
    }


def _prose_cell(text: str) -> dict[str, Any]:
    return {"cell_type": "markdown", "source": re.sub(r"\[([^\]]+)\]\((?!https?:)[^)]+\)", r"\1", text).strip()}


def _code_cell(step: re.Match[str], folder: Path) -> dict[str, Any]:
    outputs = [{"output_type": "stream", "name": "stdout", "text": step["printed"]}] if step["printed"] else []
    if step["picture"]:
        png = base64.b64encode((folder / step["path"]).read_bytes()).decode()
        outputs.append({"output_type": "display_data", "data": {"image/png": png}, "metadata": {}})
    return {"cell_type": "code", "source": step["code"].rstrip(), "outputs": outputs, "execution_count": None}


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
