"""How much a reader takes. Each limit is far above real tables, and ends a runaway file quickly and by name."""

from ..._runtime.memory import available_bytes, format_bytes
from .table import Request

MOST_COLUMNS = 2_000_000
DEEPEST = 64  # levels of nesting, in JSON and Parquet
MOST_LAYERS = 3  # of packing, such as a workbook in a zip in a gzip
MOST_UNPACKED = 16 * 10**9
# Past this many bytes, a file may unpack to at most so many times its size.
ALWAYS_UNPACKED, HIGHEST_RATIO = 500 * 10**6, 500


def check_width(width: int, request: Request, where: str = "") -> None:
    if width > MOST_COLUMNS:
        raise request.error(f"it has more than {MOST_COLUMNS:,} columns, which is the limit", where)


def too_deep(request: Request, where: str = "") -> ValueError:
    return request.error(f"it is nested more than {DEEPEST} levels deep, which is the limit", where)


class UnpackedLimit:
    """The most bytes that a file of `packed` bytes may unpack to."""

    def __init__(self, packed: int, request: Request) -> None:
        self.request = request
        self.size, self.reason = min(
            (available_bytes() / 3, "a third of the memory that is available: split it, or allow more memory"),
            (MOST_UNPACKED, "the limit for a packed file: unpack it first"),
            (
                max(ALWAYS_UNPACKED, HIGHEST_RATIO * packed),
                f"the limit for a file that grows over {HIGHEST_RATIO}-fold: unpack it first, if you trust it",
            ),
        )

    def check(self, unpacked: int) -> None:
        if unpacked > self.size:
            message = f"it unpacks to more than {format_bytes(self.size)}, {self.reason}"
            raise MemoryError(f"{self.request.source}: {message}")
