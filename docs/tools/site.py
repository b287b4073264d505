"""A Sphinx extension that makes a site of pages which are written to be read as files."""

import json
import os
import re
from pathlib import Path
from typing import Any

from . import tutorials

DOCS = Path(__file__).resolve().parents[1]
README = DOCS.parent / "README.md"
LINK = re.compile(r"\]\((?!https?:)(?P<path>[\w./-]*)(?:#(?P<anchor>[^)\s]+))?\)")
ANCHOR = re.compile(r'^<a id="([^"]+)"></a>$', re.MULTILINE)


def adapt(app: Any, name: str, source: list[str]) -> None:
    page = Path(app.env.doc2path(name)).resolve()
    if page.suffix != ".md":
        return
    text = _relinked(source[0], page, page.parent)
    if name == "index":
        text = f"{_relinked(README.read_text('utf-8'), README, DOCS)}\n{text}"
    if page in tutorials.PAGES:
        text = text.replace("\n## ", f"\n{_notebook_link(app, page)}\n\n## ", 1)
    source[0] = ANCHOR.sub(lambda anchor: f"({_label(page, anchor[1])})=", text)


def _label(page: Path, anchor: str) -> str:
    """MyST cannot check a link to ``<a id=...>``, so that becomes a label, which must be unique in the site."""
    return f"{page.parent.name}-{page.stem}-{anchor}".lower()


def _relinked(text: str, page: Path, folder: Path) -> str:
    """The text of a page, with links that work from a folder of the site."""

    def relink(link: re.Match[str]) -> str:
        target, anchor = (page.parent / link["path"]).resolve() if link["path"] else page, link["anchor"]
        if anchor and target.is_file() and anchor in ANCHOR.findall(target.read_text("utf-8")):
            return f"](#{_label(target, anchor)})"
        path = link["path"] and os.path.relpath(DOCS / "index.md" if target == README else target, folder)
        return f"]({path}#{anchor})" if anchor else f"]({path})"

    return LINK.sub(relink, text)


def _notebook_link(app: Any, page: Path) -> str:
    notebook = Path(app.outdir, "tutorials", f"{page.stem}.ipynb")
    notebook.parent.mkdir(parents=True, exist_ok=True)
    notebook.write_text(json.dumps(tutorials.notebook(page), indent=1), "utf-8")
    return f'<p><a href="{notebook.name}" download>Download this page as a notebook</a></p>'


def setup(app: Any) -> None:
    app.connect("source-read", adapt)
