"""A deck's files, in a folder or a zip, by their keys in dessem.arq. None is written to disk."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from shuc.base.errors import InputError, os_errors_named
from shuc.base.limits import MAX_DECK_BYTES, check_bytes, check_file
from shuc.formats.dessem.records import Record, records_in
from shuc.tables.faults import Faults, some
from shuc.tables.text import read_bytes

INDEX = "dessem.arq"


def is_deck(path: Path) -> bool:
    with os_errors_named(path):
        if path.is_dir():
            return any(file.name.lower() == INDEX for file in path.iterdir())
    return path.suffix.lower() == ".zip"


class DeckFiles:
    """Only files beside the index can be read, whatever name it gives."""

    def __init__(self, path: Path, faults: Faults) -> None:
        self.path = path
        self.faults = faults
        self._is_zip = not path.is_dir()
        with os_errors_named(path):
            names = self._members() if self._is_zip else [file.name for file in path.iterdir()]
        self._names = {PurePosixPath(name).name.lower(): name for name in sorted(names)}
        self._listed = {line.text(1, 9).upper(): line for line in self.lines(INDEX)}

    def name_of(self, key: str) -> str:
        """Empty if the index does not list it."""
        return self._listed[key].text(50, 130) if key in self._listed else ""

    def listed_keys(self) -> list[str]:
        return [key for key in self._listed if self.name_of(key)]

    def has(self, name: str) -> bool:
        return name.lower() in self._names

    def place(self, name: str) -> str:
        return str(self.path / self._names.get(name.lower(), name))

    def place_of(self, key: str) -> str:
        return self.place(self.name_of(key))

    def find(self, key: str, is_needed: bool = False, name: str = "") -> str:
        """The file's name, or "" if there is none. `name` is of one that the key's file lists."""
        name = name or self.name_of(key)
        if not name and is_needed:
            self.faults.add(f"{self.place(INDEX)}: it lists no file for the key {key}: add it")
        elif name and not self.has(name):
            self.faults.add(f"{self.place(name)}: no such file: the deck needs it for {key}")
        return name if self.has(name) else ""

    def records(self, key: str, is_needed: bool = False) -> list[Record]:
        name = self.find(key, is_needed)
        return self.lines(name) if name else []

    def lines(self, name: str) -> list[Record]:
        return records_in(self.place(name), self.content(name), self.faults)

    def content(self, name: str) -> bytes:
        if not self._is_zip:
            return read_bytes(self.path / self._names[name.lower()], MAX_DECK_BYTES)
        with self._opened() as archive:
            return archive.read(self._names[name.lower()])

    def _members(self) -> list[str]:
        check_file(self.path, MAX_DECK_BYTES)
        with self._opened() as archive:
            members = [each for each in archive.infolist() if not each.is_dir()]
        # No member is read past the size that it declares.
        size = sum(member.file_size for member in members)
        check_bytes(self.path, "unpacked, it", size, MAX_DECK_BYTES)
        paths = {member.filename: PurePosixPath(member.filename) for member in members}
        folders = [path.parent for path in paths.values() if path.name.lower() == INDEX]
        if len(folders) != 1:
            inner = some(name for name in paths if name.lower().endswith(".zip"))
            found = f"several decks, in {some(map(str, folders))}" if folders else f"no {INDEX}"
            remedy = f"give one of {inner}" if inner else "give a zip of one DESSEM deck"
            raise InputError(f"{self.path}: it holds {found}: {remedy}")
        return [name for name, path in paths.items() if path.parent == folders[0]]

    @contextmanager
    def _opened(self) -> Iterator[zipfile.ZipFile]:
        try:
            with os_errors_named(self.path), zipfile.ZipFile(self.path) as archive:
                if any(each.compress_type > zipfile.ZIP_DEFLATED for each in archive.infolist()):
                    raise InputError(f"{self.path}: its compression is not read: unpack it first")
                yield archive
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
            raise InputError(f"{self.path}: not a sound zip file: {error}") from error
