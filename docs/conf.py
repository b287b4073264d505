"""Sphinx's settings for `make docs`."""

import sys
from pathlib import Path

import mskl

sys.path.insert(0, str(Path(__file__).parent))

project, release = "mskl", mskl.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "tools.site", "tools.reference"]

# The sources' root is the repository's, so that each link means the same on the site as in the files.
root_doc = "README"
include_patterns = ["README.md", "docs/**"]
exclude_patterns = [".*", "build", "out", "site"]

navigation = {
    "Tutorials": "tutorials/practitioner tutorials/researcher",
    "Guides": "search updates metrics applications cli files profile moving dask",
    "Explanation": "structure choosing performance design",
    "For researchers": "paper instrument reproduction report/README report/updates",
    "Reference": "reference reference/mskl reference/* glossary format development",
}

smartquotes = False  # they would change --flags and "values"
myst_heading_anchors = 4
myst_ref_domains = ["std"]  # or else a dead anchor might be taken for a method of that name
highlight_language = "none"

default_role = "py:obj"
autodoc_default_options = {"members": True, "undoc-members": True, "inherited-members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types, in words
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"mskl {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = False
