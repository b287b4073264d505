from typing import final

from ..storage.centers import Centers
from .searcher import Searcher

@final
class Router:
    costly: bool
    def __init__(self, centers: Centers, searcher: Searcher, costly: bool) -> None: ...
