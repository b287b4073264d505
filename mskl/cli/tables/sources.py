"""From a path or standard input to seekable, unpacked bytes and their format, which is told by content, not by name."""

import contextlib
import importlib
import io
import sys
import zipfile
from collections.abc import Iterator
from pathlib import PurePath
from typing import BinaryIO, NamedTuple

from ..._persist.container import MAGIC
from .table import Request, listing

PACKED = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "lzma", **{b"BZh%d1AY&SY" % level: "bz2" for level in range(1, 10)}}
FORMATS = {MAGIC: "index", b"\x93NUMPY": "npy", b"PAR1\x15": "parquet", b"PK\x03\x04": "zip"}
UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or encrypted Excel file: save it as .xlsx or CSV",
    b"\x89HDF": "an HDF5 file: save the array as .npy",
    b"ARROW1\0": "an Arrow file: save it as Parquet",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard: unpack it into standard input",
    b"\x80\x04\x95": "a pickle, which could run code: save it as .npy or CSV",
    b"\x80\x05\x95": "a pickle, which could run code: save it as .npy or CSV",
    b"%PDF-": "a PDF, not a table",
}


class Source(NamedTuple):
    stream: BinaryIO
    format: str  # "index", "npy", "parquet", "excel" or "text"
    suffix: str  # of the name, in lower case and without that of a compressor

    @property
    def on_disk(self) -> bool:
        return not isinstance(self.stream, io.BytesIO)


@contextlib.contextmanager
def open_source(request: Request) -> Iterator[Source]:
    with contextlib.nullcontext(sys.stdin.buffer) if request.path == "-" else open(request.path, "rb") as file:
        stream = file if request.path != "-" and file.seekable() else io.BytesIO(file.read())
        name = PurePath(request.path.lower())
        if module := _lookup(PACKED, stream):
            with _unpacking(request, module):
                stream = io.BytesIO(importlib.import_module(module).decompress(stream.read()))
            name = PurePath(name.stem) if name.suffix in (".gz", ".xz", ".bz2") else name
        if _lookup(FORMATS, stream) == "zip":
            with _unpacking(request, "zip"), zipfile.ZipFile(stream) as archive:
                members = [member for member in archive.namelist() if member[-1:] != "/" and "__MACOSX" not in member]
                if len(members) == 1:
                    stream, name = io.BytesIO(archive.read(members[0])), PurePath(members[0].lower())
            if "xl/workbook.xml" in members:
                yield Source(stream, "excel", name.suffix)
                return
            if len(members) != 1:
                raise request.error(f"it is an archive of {listing(members, 4)}: give one table, as CSV, .xlsx or .npy")
        if what := _lookup(UNREAD, stream):
            raise request.error(f"it is {what}")
        found = _lookup(FORMATS, stream)
        yield Source(stream, found if found and found != "zip" else "text", name.suffix)


def _lookup(signatures: dict[bytes, str], stream: BinaryIO) -> str | None:
    start = stream.read(16)
    stream.seek(0)
    return next((value for signature, value in signatures.items() if start.startswith(signature)), None)


def _unpacking(request: Request, what: str) -> contextlib.AbstractContextManager[None]:
    return damage_reported(request, f"it is not a whole {what} file")


@contextlib.contextmanager
def damage_reported(request: Request, message: str) -> Iterator[None]:
    """Around a call to another library's reader: each has its own exceptions for a damaged file, and no full list."""
    try:
        yield
    except (MemoryError, ImportError):
        raise
    except Exception as error:
        raise request.error(f"{message} ({str(error).partition(chr(10))[0] or type(error).__name__})") from error
