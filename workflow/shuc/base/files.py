"""Output that appears whole or not at all."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from shuc.base.errors import InputError, os_errors_named


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a scratch path beside `target`, which replaces it only if the block succeeds."""
    # Not the process id, which threads share, and so may jobs on two nodes.
    scratch = target.with_name(f".{target.stem}.{secrets.token_hex(4)}.partial{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("r+b") as written:  # Windows syncs no file opened only for reading.
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def names_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def require_no_content(folder: Path) -> None:
    with os_errors_named(folder, "written"):
        if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder}: it exists and is not an empty folder: choose a new one")


def require_writable(target: Path, source: object = None) -> None:
    """Fail now, and not after a long solve. Leaves nothing behind."""
    with os_errors_named(target, "written"):
        if target.is_dir():
            raise InputError(f"{target}: is a folder: give a file name")
        if target.exists() and not target.is_file():
            raise InputError(f"{target}: is not an ordinary file: give another name")
        if isinstance(source, str | os.PathLike) and target.resolve() == Path(source).resolve():
            raise InputError(f"{target}: is the input too: give another name")
        nearest = next(folder for folder in target.absolute().parents if folder.exists())
        tempfile.TemporaryFile(dir=nearest).close()
