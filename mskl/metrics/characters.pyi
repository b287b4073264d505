from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

def number_characters(texts: Iterable[Any], symbol_of: Callable[[str], int]) -> NDArray[np.uint32]: ...
