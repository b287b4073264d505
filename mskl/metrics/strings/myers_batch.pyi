from typing import final

from ..scan_filter import ScanFilter
from ..sequence_points import Sequences

@final
class MyersBatchFilter(ScanFilter):
    def __init__(self, points: Sequences, distance: str) -> None: ...
