from typing import Any

from numpy.typing import NDArray

def hub_labels(network: dict[str, NDArray[Any]], limit: float) -> dict[str, NDArray[Any]] | None: ...
