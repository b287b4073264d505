from .points import Points

class Sieve:
    points: Points
    width: int
    cost: float
    nbytes: int
    def __init__(self, points: Points) -> None: ...
