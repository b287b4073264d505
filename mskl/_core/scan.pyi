from ..metrics.points import Points
from .searcher import Searcher

class Scan(Searcher):
    def __init__(self, points: Points) -> None: ...
