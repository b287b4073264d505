"""From bytes to lines of text.

Unicode encodings mark themselves. Code pages do not, so text that is not UTF-8 is read as Windows-1252 and said to
be; where that gives nonsense in cells that are used, the reader stops and shows what other code pages would give.
"""

import codecs
import contextlib
import io
import itertools
import re
from collections.abc import Iterable
from typing import TextIO

from .table import Request, shorten

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
LINE = re.compile(rb"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
OTHER_PAGES = ("cp1250", "cp1251", "cp932", "gbk", "cp949", "mac_roman", "cp850")

# Western text has no long runs of accented letters, and no signs within words.
SIGNS = "\x80-\x9f¡-©«-¬®-³¶-¹»-¿×÷ƒ†‡ˆ‰˜¯"  # noqa: RUF001
NOT_WESTERN = re.compile(rf"[^\0-\x7f]{{4}}|[\x80-\x9f]|[{SIGNS}][À-ÿ]|[A-Za-zÀ-ÿ][{SIGNS}][A-Za-z]|[a-z][ŸŒŽŠ]")

# Windows reads the five bytes that cp1252 leaves out as Latin-1 does. This also rescues stray bytes in UTF-8.
WESTERN = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return WESTERN[error.object[error.start]], error.start + 1


codecs.register_error("mskl.western", _as_western)


class Text:
    """A text file that can be read again from its start."""

    def __init__(self, content: bytes, request: Request) -> None:
        self.content, self.request = content, request
        if content.endswith(b"\n\x1a"):  # the end-of-file mark of DOS
            self.content = content[:-1]
        marked = next((name for mark, name in MARKS.items() if content.startswith(mark)), None)
        self.encoding = marked or request.encoding or _unmarked_utf16(content) or "utf-8"
        self.guessed = False
        try:
            is_ascii = self.encoding == "utf-8" and self.content.isascii()
            start = (self.content[:4096] if is_ascii else self.content).decode(self.encoding)[:4096]
        except LookupError:
            raise ValueError(f"{request.prefix}encoding {self.encoding} is not a known text encoding") from None
        except UnicodeDecodeError as error:
            if request.encoding or not self.encoding.startswith("utf-8"):
                before = error.object[: error.start].decode(self.encoding, "replace")
                line = len(re.findall(r"\r\n?|\n", before)) + 1
                raise request.error(f"it is not {self.encoding} text ({error.reason})", f"line {line}") from None
            self.guessed = True
            # Bytes of a code page can happen to form UTF-8, but not as often as they fail to.
            sample = content[: 1 << 20].decode("utf-8", "replace")
            if not marked and 2 * sample.count("\ufffd") > len(sample) - len(sample.encode("ascii", "ignore")):
                self.encoding = "cp1252"
            start = self.open().read(4096)
        if len(re.findall(r"[\0-\x08\x0e-\x1a]", start)) > max(2, len(start) // 20):
            raise request.error("it is not text, nor .npy, Parquet, .xlsx, PLY or a saved index")

    def open(self) -> TextIO:
        """The lines, whichever way they end, after those that the request skips."""
        lines = io.TextIOWrapper(io.BytesIO(self.content), self.encoding, "mskl.western", newline=None)
        for _ in range(self.request.skip):
            if not lines.readline():
                break
        return lines

    def in_utf8(self) -> tuple[bytes, int]:
        """The content, and the offset of the first line that the request does not skip."""
        if self.guessed or self.encoding not in ("utf-8", "utf-8-sig"):
            return self.open().read().encode(errors="replace"), 0
        start = len(codecs.BOM_UTF8) if self.content.startswith(codecs.BOM_UTF8) else 0
        for line in itertools.islice(LINE.finditer(self.content, start), self.request.skip):
            start = line.end()
        return self.content, start

    def check_guess(self, cells: Iterable[str]) -> None:
        """Say how the `cells` that matter were read, if the encoding was a guess and the guess changes them."""
        if not self.guessed or not (accented := [cell for cell in cells if not cell.isascii()]):
            return
        option = f"{self.request.prefix}encoding"
        odd = [cell for cell in accented if NOT_WESTERN.search(cell)] if self.encoding == "cp1252" else []
        if 10 * len(odd) < len(accented):
            example = shorten(accented[0])
            self.request.note(f"not UTF-8, so read as Windows-1252 ({example!r}): if that is wrong, give {option}")
            return
        cell = shorten(odd[0], 20)
        raw = bytes(WESTERN.index(letter) for letter in cell)
        readings = []
        for page in OTHER_PAGES:
            with contextlib.suppress(UnicodeDecodeError):
                readings.append(f"{raw.decode(page)!r} in {page}")
        part = cell.removesuffix("...").split("\n")[0].split('"')[0]
        line = next((number for number, text in enumerate(self.open(), 1) if part in text), 1) + self.request.skip
        raise self.request.error(
            f"it is not UTF-8, so give its code page with {option}: this is {cell!r} in cp1252, {', '.join(readings)}",
            f"line {line}",
        )


def _unmarked_utf16(content: bytes) -> str | None:
    """Digits, separators and line ends have a zero byte in UTF-16, always on the same side."""
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
