"""The column that names the rows."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .cells import Cells
from .layout import TextBlock
from .table import Block, Request, shorten
from .typed import as_text


class PackedTexts(Sequence[str]):
    """Strings end to end in UTF-8. A list of a million would take longer to make than their file takes to read."""

    def __init__(self, content: bytes, sizes: NDArray[np.int64]) -> None:
        self.content, self.starts = content, np.zeros(len(sizes) + 1, np.int64)
        np.cumsum(sizes, out=self.starts[1:])

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, row: Any) -> Any:
        return self.take(np.array([range(len(self))[row]]))[0]

    def __iter__(self) -> Iterator[str]:
        return iter(self.take(np.arange(len(self))))

    def __eq__(self, other: object) -> bool:
        return list(self) == other

    def take(self, rows: NDArray[np.int64]) -> list[str]:
        bounds = zip(self.starts[rows].tolist(), self.starts[rows + 1].tolist(), strict=True)
        return [self.content[start:end].decode() for start, end in bounds]


class IdColumn:
    """Collects it block by block, without the spaces around each id."""

    def __init__(self, position: int) -> None:
        self.position = position
        self.packed: list[tuple[bytes, NDArray[np.int64], NDArray[np.uint64]]] = []
        self.listed: list[str] = []

    def add(self, block: Block) -> None:
        if isinstance(block, TextBlock) and isinstance(block.chunk, Cells):
            self.packed.append(block.chunk.pack(block.rows, self.position))
        else:
            self.listed += (as_text(cell).strip() for cell in block.values(self.position))

    def finish(self, is_good: NDArray[np.bool_] | None, request: Request) -> Sequence[str]:
        """Those of the good rows. Where they name the neighbors, a note tells of any that repeat."""
        ids: Sequence[str] = self.listed
        may_repeat = request.like is None and not request.keep
        if self.packed:
            contents, sizes, hashes = zip(*self.packed, strict=True)
            ids = PackedTexts(b"".join(contents), np.concatenate(sizes))
            if may_repeat:
                ordered = np.concatenate(hashes)
                ordered.sort()
                may_repeat = bool((ordered[1:] == ordered[:-1]).any())
        if is_good is not None:
            ids = list(itertools.compress(ids, is_good.tolist()))
        if may_repeat and len(counts := Counter(ids)) < len(ids):
            repeated, times = counts.most_common(1)[0]
            request.note(f"ids are not unique: {shorten(repeated)!r} names {times} rows")
        return ids
