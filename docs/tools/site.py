"""A Sphinx extension that makes a site of pages which are written to be read as files."""

import re
import shutil
from pathlib import Path
from typing import Any

from . import notebooks, tutorials

LINK_TO_ANCHOR = re.compile(r"\]\((?P<path>[\w./-]*)#(?P<anchor>[^)\s]+)\)")
ANCHOR = re.compile(r'^<a id="([^"]+)"></a>$', re.MULTILINE)


def adapt(app: Any, name: str, source: list[str]) -> None:
    page = Path(app.env.doc2path(name)).resolve()
    text = _with_labels(source[0], page)
    if name == app.config.root_doc:
        text += "".join(_toctree(caption, pages) for caption, pages in app.config.navigation.items())
    if page in tutorials.PAGES:
        text = text.replace("\n## ", f"\n{_notebook_link(page, Path(app.outdir, f'{name}.ipynb'))}\n\n## ", 1)
    source[0] = text


def _toctree(caption: str, pages: str) -> str:
    entries = "".join(f"docs/{page}\n" for page in pages.split())
    return f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{entries}```\n"


def _with_labels(text: str, page: Path) -> str:
    """MyST cannot check a link to ``<a id=...>``, so each becomes a label, which must be unique in the site."""

    def label(target: Path, anchor: str) -> str:
        return f"{target.parent.name}-{target.stem}-{anchor}".lower()

    def relink(link: re.Match[str]) -> str:
        target = (page.parent / link["path"]).resolve() if link["path"] else page
        is_label = target.is_file() and link["anchor"] in ANCHOR.findall(target.read_text("utf-8"))
        return f"](#{label(target, link['anchor'])})" if is_label else link[0]

    return ANCHOR.sub(lambda anchor: f"({label(page, anchor[1])})=", LINK_TO_ANCHOR.sub(relink, text))


def _notebook_link(page: Path, notebook: Path) -> str:
    notebooks.write(page, notebook)
    return f'<p><a href="{notebook.name}" download>Download this page as a notebook</a></p>'


def copy_front_page(app: Any, error: Exception | None) -> None:
    if error is None and app.builder.name == "html":
        shutil.copy(Path(app.outdir, f"{app.config.root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.add_config_value("navigation", {}, "env")
    app.connect("source-read", adapt)
    app.connect("build-finished", copy_front_page)
