"""Write a tutorial as a Jupyter notebook: ``python -m docs.tools.notebooks FILE``. The file's name says which."""

import argparse
import base64
import json
import re
from pathlib import Path
from typing import Any

from .tutorials import PAGES, STEP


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


def write(page: Path, file: Path) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps(notebook(page), indent=1), "utf-8")


def _prose_cell(text: str) -> dict[str, Any]:
    return {"cell_type": "markdown", "source": re.sub(r"\[([^\]]+)\]\((?!https?:)[^)]+\)", r"\1", text).strip()}


def _code_cell(step: re.Match[str], folder: Path) -> dict[str, Any]:
    outputs = [{"output_type": "stream", "name": "stdout", "text": step["printed"]}] if step["printed"] else []
    if step["picture"]:
        png = base64.b64encode((folder / step["path"]).read_bytes()).decode()
        outputs.append({"output_type": "display_data", "data": {"image/png": png}, "metadata": {}})
    return {"cell_type": "code", "source": step["code"].rstrip(), "outputs": outputs, "execution_count": None}


def main(argv: list[str] | None = None) -> None:
    pages = {f"{page.stem}.ipynb": page for page in PAGES}
    parser = argparse.ArgumentParser("python -m docs.tools.notebooks", description="Write a tutorial as a notebook.")
    parser.add_argument("file", type=Path, help=f"{' or '.join(pages)}, in any folder")
    file = parser.parse_args(argv).file
    if file.name not in pages:
        parser.error(f"the file must be named {' or '.join(pages)}")
    if file.exists():
        parser.error(f"{file} exists, and may hold your changes: remove it first")
    write(pages[file.name], file)


if __name__ == "__main__":
    main()
