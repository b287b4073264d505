from typing import final

from ..scan_filter import ScanFilter
from .sparse_points import SparseRows

@final
class ColumnFilter(ScanFilter):
    def __init__(self, points: SparseRows) -> None: ...
