"""A fingerprint of what a case reads, by which a workflow knows when to convert it again."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from shuc.assets.hydro.reading.plants import open_plants
from shuc.base.errors import InputError
from shuc.formats.case.reading import open_case
from shuc.formats.dessem.files import is_deck
from shuc.formats.pypsa.files import is_network
from shuc.tables.faults import Faults


def source_digest(path: Path) -> str:
    """A digest of a case's tables and of the registry plants that it uses, or of one file.

    It depends on no date and no location. It never raises: a broken case gets the digest of its
    bytes, and reading it reports the faults.
    """
    path = Path(path)
    try:
        parts = list(_case_parts(path))
    except InputError:
        parts = [_content(file) for file in _files_in(path) or [path]]
    return hashlib.sha256("\n".join(parts).encode(errors="backslashreplace")).hexdigest()


def _case_parts(path: Path) -> Iterator[str]:
    if is_deck(path) or is_network(path):
        yield from (f"{file.name} {_content(file)}" for file in _files_in(path) or [path])
        return
    faults = Faults()
    case = open_case(path, faults)
    yield from (f"{file.name} {_content(file)}" for file in dict.fromkeys(case.files.values()))
    if case.settings.registry:
        yield repr(open_plants(case).entries)
        if faults:
            yield _content(case.settings.registry)
    # A stray or doubled file is a fault, though none of its content is read.
    yield f"{len(faults)} faults"


def _files_in(path: Path) -> list[Path]:
    try:
        return sorted(path.iterdir())
    except OSError:
        return []


def _content(path: Path) -> str:
    try:
        if not path.is_file():
            return "absent"
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"
