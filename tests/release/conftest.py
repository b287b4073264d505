import importlib
import sys

import numpy as np
import pytest

collect_ignore = ["record.py"]  # it imports modules that only the release has


@pytest.fixture(autouse=True)
def module_names_of_numpy_2(monkeypatch):
    """NumPy 2 wrote the pickles. NumPy 1 has the same functions, in ``numpy.core``."""
    if np.__version__.startswith("1."):
        # Extension modules that are imported meanwhile, such as Numba's, look for the last of these.
        for module in ("", ".multiarray", ".numeric", "._multiarray_umath"):
            monkeypatch.setitem(sys.modules, f"numpy._core{module}", importlib.import_module(f"numpy.core{module}"))
