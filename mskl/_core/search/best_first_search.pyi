from ...metrics.points import Points
from ..storage.lists import Lists
from .searcher import Searcher

class BestFirstSearch(Searcher):
    def __init__(self, points: Points, lists: Lists) -> None: ...
