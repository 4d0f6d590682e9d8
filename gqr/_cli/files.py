"""Write a file whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: Path, least_bytes: int = 0) -> Iterator[BinaryIO]:
    """The file takes its name, and replaces any other, only once the block has ended well."""
    target = path.resolve()
    if not target.parent.is_dir():
        raise OSError(f"cannot write {path}: there is no folder {path.parent}")
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise OSError(f"cannot write {path}: it exists, and is not a writable file")
    if least_bytes > shutil.disk_usage(target.parent).free:
        raise OSError(
            f"cannot write {path}: it needs at least {least_bytes / 2**30:.3g} GiB of disk; "
            "use --subsample or --index"
        )
    partial = target.with_name(f".gqr-{os.urandom(6).hex()}.part")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        partial.unlink(missing_ok=True)
