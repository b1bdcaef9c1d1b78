"""Paths as users write them, and output that appears whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from shuc.base.errors import InputError, os_errors_named

Location = str | os.PathLike[str]
# At four bytes a character, these and a tag still fit the 255 bytes that a name may have.
_KEPT_STEM, _KEPT_SUFFIX = 40, 8


def local_path(location: Location) -> Path:
    """With `~` expanded, as pandas and xarray do. A shell leaves it in `--output=~/a.nc`."""
    if "\0" in (text := os.fspath(location)):
        raise InputError(f"{text!r}: a path cannot hold a null character")
    return Path(os.path.expanduser(text))  # noqa: PTH111 (pathlib's raises on `~$book.xlsx`)


def real_path(path: Path) -> Path:
    """Where a path's links lead. `Path.resolve` raises on a loop in some Pythons only."""
    return Path(os.path.realpath(path))


def names_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def tagged_name(path: Path, tag: str) -> str:
    """A new name like the path's, which is legal however long that is."""
    # Not the process id, which threads share, and so may jobs on two nodes.
    return f"{path.stem[:_KEPT_STEM]}.{secrets.token_hex(4)}.{tag}{path.suffix[:_KEPT_SUFFIX]}"


def _scratch_name(target: Path) -> str:
    return "." + tagged_name(target, "partial")


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a scratch path, which replaces `target`, or what it links to, if the block succeeds."""
    place = real_path(target)
    scratch = place.parent / _scratch_name(place)
    try:
        with os_errors_named(target, "written"):
            place.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            with scratch.open("r+b") as written:  # Windows syncs no file opened only for reading.
                os.fsync(written.fileno())
            with suppress(OSError):  # there may be no earlier file, or no modes on this disk
                shutil.copymode(place, scratch)
            scratch.replace(place)
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_bytes(content: bytes, target: Path) -> None:
    with atomic_path(target) as scratch:
        scratch.write_bytes(content)


def write_new_files(contents: Mapping[Path, bytes], folder: Path) -> None:
    """Write files under `folder`, in order. All are new, and all are written or none is left."""
    created: list[Path] = []
    try:
        with os_errors_named(folder, "written"):
            for name, content in contents.items():
                _make_parents(folder / name, created)
                with (folder / name).open("xb") as file:
                    created.append(folder / name)
                    file.write(content)
    except BaseException:
        for path in reversed(created):
            with suppress(OSError):
                path.rmdir() if path.is_dir() else path.unlink()
        raise


def _make_parents(path: Path, created: list[Path]) -> None:
    for level in reversed(path.parents):
        with suppress(FileExistsError):
            if not level.exists():
                level.mkdir()
                created.append(level)


def require_unused(path: Path) -> None:
    """For a case, which people edit: a workbook must be new, and a folder new or empty."""
    if not os.path.lexists(path):
        return
    if names_workbook(path):
        raise InputError(f"{path}: it exists, and may hold your edits: choose a new name")
    with os_errors_named(path, "written"):
        if not path.is_dir() or any(path.iterdir()):
            raise InputError(f"{path}: it exists and is not an empty folder: choose a new one")


def require_writable(target: Path) -> None:
    """Try what `atomic_path` will do. It makes no folder, as another job may be about to use it."""
    place = real_path(target)
    with os_errors_named(target, "written"):
        if target.is_dir():
            raise InputError(f"{target}: is a folder: give a file name")
        if target.exists() and not target.is_file():
            raise InputError(f"{target}: is not an ordinary file: give another name")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{target}: is protected from writing: give another name")
        nearest = next(folder for folder in place.parents if folder.exists())
        names = [nearest / name for name in place.relative_to(nearest).parts]
        # A look-up fails as a write would on a name that is too long, or on a loop of links.
        for path in (*names, place, place.parent / _scratch_name(place)):
            with suppress(FileNotFoundError):
                path.stat()
        scratch = nearest / _scratch_name(place)
        scratch.touch(exist_ok=False)
        scratch.unlink()
