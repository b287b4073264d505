LANES: int
WIDEST: int
