"""Small picture files, since they are committed."""

import io
from pathlib import Path
from typing import Any

from PIL import Image


def save(figure: Any, path: Path) -> None:
    """Write a Matplotlib figure as a PNG file with a palette."""
    full = io.BytesIO()
    figure.savefig(full, format="png", dpi=110, bbox_inches="tight")
    Image.open(full).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
