"""Write a file whole or not at all."""

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


def _target(path: Path, least_bytes: int) -> Path:
    """The file that the name leads to, if it can be written."""
    target = Path(os.path.realpath(path))
    with suppress(FileNotFoundError):  # any other error, such as a loop of links, stands
        if not (stat.S_ISREG(target.stat().st_mode) and os.access(target, os.W_OK)):
            raise OSError("it exists, and is not a writable file")
    if not target.parent.is_dir():
        raise OSError(f"there is no folder {path.parent}")
    if least_bytes > shutil.disk_usage(target.parent).free:
        raise OSError(
            f"it needs at least {least_bytes / 2**30:.3g} GiB of disk; use --subsample or --index"
        )
    return target


@contextmanager
def replacing(path: Path, least_bytes: int = 0) -> Iterator[BinaryIO]:
    """The file takes its name, and replaces any other, only once the block has ended well."""
    try:
        target = _target(path, least_bytes)
        partial = target.with_name(f".gqr-{os.urandom(6).hex()}.part")
        try:
            with partial.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}") from error
