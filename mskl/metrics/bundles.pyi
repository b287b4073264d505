from .sequences import Sequences
from .sieve import Sieve

class EditSieve(Sieve):
    def __init__(self, points: Sequences) -> None: ...
