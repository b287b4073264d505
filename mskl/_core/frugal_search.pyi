from ..metrics.points import Points
from .lists import Lists
from .searcher import Searcher

class FrugalSearch(Searcher):
    def __init__(self, points: Points, lists: Lists) -> None: ...
