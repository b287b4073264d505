from .points import Points

class ScanFilter:
    points: Points
    width: int
    cost: float
    nbytes: int
    def __init__(self, points: Points) -> None: ...
