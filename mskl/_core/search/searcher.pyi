from ...metrics.points import Points

class Searcher:
    points: Points
    width: int
