"""From a path or standard input to seekable, unpacked bytes and their format, which is told by content, not by name."""

import contextlib
import importlib
import io
import os
import re
import sys
import zipfile
from collections.abc import Iterator
from pathlib import PurePath
from typing import IO, BinaryIO, NamedTuple

from ..._persist.container import MAGIC
from .limits import MOST_LAYERS, UnpackedLimit
from .table import Request, listing

PIECE = 1 << 20
PLY = re.compile(rb"\s*ply\s*[\r\n]\s*(format|comment|obj_info)\s", re.IGNORECASE)
PACKED = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "lzma", **{b"BZh%d1AY&SY" % level: "bz2" for level in range(1, 10)}}
FORMATS = {MAGIC: "index", b"\x93NUMPY": "npy", b"PAR1\x15": "parquet", b"PK\x03\x04": "zip"}
UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or encrypted Excel file: save it as .xlsx or CSV",
    b"\x89HDF": "an HDF5 file: save the array as .npy",
    b"ARROW1\0": "an Arrow file: save it as Parquet",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard: unpack it into standard input",
    b"\x80\x04\x95": "a pickle, which could run code: save it as .npy or CSV",
    b"\x80\x05\x95": "a pickle, which could run code: save it as .npy or CSV",
    b"\0\0\x27\x0a\0\0\0\0": "a shapefile: convert it to GeoParquet or GeoJSON",
    b"SQLite format 3\0": "an SQLite database or a GeoPackage: convert it to GeoParquet, GeoJSON or CSV",
    b"%PDF-": "a PDF, not a table",
}


class Source(NamedTuple):
    stream: BinaryIO
    format: str  # "index", "npy", "parquet", "excel", "ply", "text", or "folder" with an empty stream
    suffix: str  # of the name, in lower case and without that of a compressor

    @property
    def on_disk(self) -> bool:
        return not isinstance(self.stream, io.BytesIO)


@contextlib.contextmanager
def open_source(request: Request) -> Iterator[Source]:
    if request.path != "-" and os.path.isdir(request.path):
        yield Source(io.BytesIO(), "folder", "")
        return
    with contextlib.nullcontext(sys.stdin.buffer) if request.path == "-" else open(request.path, "rb") as file:
        stream = file if request.path != "-" and file.seekable() else io.BytesIO(file.read())
        yield _unpacked(stream, PurePath(request.path.lower()), request)


def _unpacked(stream: BinaryIO, name: PurePath, request: Request) -> Source:
    limit = UnpackedLimit(stream.seek(0, os.SEEK_END), request)
    stream.seek(0)
    for _ in range(MOST_LAYERS + 1):
        if module := _lookup(PACKED, stream):
            with _unpacking(request, module), importlib.import_module(module).open(stream) as packed:
                stream = _read_within(packed, limit)
            name = PurePath(name.stem) if name.suffix in (".gz", ".xz", ".bz2") else name
        elif _lookup(FORMATS, stream) == "zip":
            with _unpacking(request, "zip"), zipfile.ZipFile(stream) as archive:
                limit.check(sum(member.file_size for member in archive.infolist()))  # none is read past its size
                members = [member for member in archive.namelist() if not _is_clutter(member)]
                if "xl/workbook.xml" in members:
                    return Source(stream, "excel", name.suffix)
                if len(members) == 1:
                    stream, name = _read_within(archive.open(members[0]), limit), PurePath(members[0].lower())
            if len(members) != 1:
                raise request.error(f"it is an archive of {listing(members, 4)}: give one table, as CSV, .xlsx or .npy")
        elif what := _lookup(UNREAD, stream):
            raise request.error(f"it is {what}")
        else:
            return Source(stream, _lookup(FORMATS, stream) or ("ply" if _is_ply(stream) else "text"), name.suffix)
    raise request.error(f"it is packed more than {MOST_LAYERS} times over, which is the limit: unpack it first")


def _read_within(packed: IO[bytes], limit: UnpackedLimit) -> BinaryIO:
    unpacked = io.BytesIO()
    while piece := packed.read(PIECE):
        limit.check(unpacked.tell() + len(piece))
        unpacked.write(piece)
    unpacked.seek(0)
    return unpacked


def _is_clutter(member: str) -> bool:
    """A folder, or what macOS adds to an archive."""
    return member.endswith(("/", ".DS_Store")) or "__MACOSX" in member


def _is_ply(stream: BinaryIO) -> bool:
    """Also with a byte-order mark, and in UTF-16 or UTF-32."""
    start = stream.read(256)
    stream.seek(0)
    return bool(PLY.match(start.translate(None, b"\0\xef\xbb\xbf\xfe\xff")))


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
