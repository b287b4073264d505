"""A clone's sources hide an installed mskl from a Python that is started beside them."""

import shutil
import subprocess
import sys
from pathlib import Path

import mskl


def test_sources_that_are_not_compiled_say_so(tmp_path):
    shutil.copytree(Path(mskl.__file__).parent, tmp_path / "mskl", ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    # An editable install would lend its compiled modules to the copy.
    code = "import sys; sys.meta_path[:] = [f for f in sys.meta_path if 'editable' not in repr(f)]; import mskl"
    ended = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert f"ImportError: mskl was imported from {tmp_path / 'mskl'}, which is not compiled" in ended.stderr
