"""Write a file so that it is either whole or as it was: into a neighbor that then takes its name."""

import contextlib
import os
import secrets
import stat
from collections.abc import Iterator
from typing import BinaryIO


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A stream whose content replaces `path` if the block ends well. Links are followed and permissions kept."""
    path = os.fsdecode(path)
    old = os.stat(path) if os.path.exists(path) else None
    if old and not stat.S_ISREG(old.st_mode):  # a pipe or a device cannot be replaced
        with open(path, "wb") as stream:
            yield stream
        return
    if old:
        open(path, "ab").close()  # a rename would pass over the file's own write protection
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".mskl-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as stream:
            if old:
                os.chmod(draft, stat.S_IMODE(old.st_mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    except BaseException as error:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        if isinstance(error, OSError) and error.errno and error.filename in (draft, None):
            error.filename = path
        raise
    _flush_folder(os.path.dirname(target))


def _flush_folder(folder: str) -> None:
    """The new name outlives a loss of power only once its folder is written. Not every folder allows that."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
