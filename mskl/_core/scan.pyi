from ..metrics.points import Points
from ..metrics.sieve import Sieve
from .searcher import Searcher

class Scan(Searcher):
    sieve: Sieve
    def __init__(self, points: Points) -> None: ...
