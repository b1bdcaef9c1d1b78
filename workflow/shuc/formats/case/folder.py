"""Which file of a case folder holds which table."""

import os
from pathlib import Path

from shuc.assets.case import SETTINGS_NAME, Case, CaseSettings
from shuc.assets.kinds import known_kinds, layouts_of
from shuc.base.errors import InputError, os_errors_named
from shuc.formats.case.settings import read_settings
from shuc.tables.faults import Faults, shown
from shuc.tables.names import NameIndex
from shuc.tables.reading import read_table
from shuc.tables.table import Table

_TABLE_SUFFIXES = (".csv", ".xlsx", ".tsv")
_OTHER_SUFFIXES: dict[str, tuple[str, ...]] = {
    SETTINGS_NAME: (".yaml", ".yml"),
    "thermal": (*_TABLE_SUFFIXES, ".mod"),
    "network": (".m",),
}
_DATA_SUFFIXES = (*_TABLE_SUFFIXES, ".xls", ".xlsm", ".ods", ".txt", ".m")
# Spreadsheets and file managers leave lock files and hidden ones.
_LITTER = (".", "~", "thumbs.db", "desktop.ini", "__macosx")


class CaseFolder(Case):
    part_word = "file"

    def __init__(self, path: Path, faults: Faults) -> None:
        super().__init__(path, faults, layouts_of(known_kinds()))
        self._suffixes = dict.fromkeys(self.layouts, _TABLE_SUFFIXES) | _OTHER_SUFFIXES
        self.name = case_name(path)
        strays = [file for file in _listing(path) if not self._claim(file)]
        if not self.files:
            books = [file for file in strays if file.suffix.lower() == ".xlsx"]
            hint = f". If {books[0].name} holds the case, give that file" if books else ""
            raise InputError(f"{path}: not a case folder: it has no case.yaml and no tables{hint}")
        if SETTINGS_NAME in self.files:
            self.settings = read_settings(self.files[SETTINGS_NAME], faults, known_kinds())
        else:
            faults.add(f"{self.place(SETTINGS_NAME)}: no such file: every case needs one")
            self.settings = CaseSettings(readable=False)
        for file in strays:
            self._check_stray(file)

    def place(self, name: str) -> Path:
        return self.files.get(name, self.path / f"{name}{self._suffixes[name][0]}")

    def _read(self, name: str, items: NameIndex | None) -> Table:
        return read_table(
            self.files[name], self.layouts[name], self.faults, self.settings.decimal, items
        )

    def _claim(self, file: Path) -> bool:
        name = file.stem.lower()
        if file.suffix.lower() not in self._suffixes.get(name, ()):
            return False
        if self.files.setdefault(name, file) != file:
            self.faults.add(f"{file}: {self.files[name].name} holds the same table: keep one")
        return True

    def _check_stray(self, file: Path) -> None:
        registry = self.settings.registry
        if registry and Path(os.path.abspath(registry)).is_relative_to(os.path.abspath(file)):  # noqa: PTH100
            return
        name = self._absent_like(file.name.lower().split(".")[0], list(self._suffixes))
        if name and name != SETTINGS_NAME and file.suffix.lower() in _DATA_SUFFIXES:
            report = self.faults.warn if self._is_late(name) else self.faults.add
            report(
                f"{file}: no table has this file name: save it as {self.place(name).name}, or "
                "move it out of the case folder"
            )
        elif not file.name.startswith("#"):
            self.faults.warn(f"{self.path}: {shown(file.name)} is not read: no table has that name")


def is_folder(path: Path) -> bool:
    with os_errors_named(path):
        return path.is_dir()


def case_name(path: Path) -> str:
    """A folder's name, even where it is given as `.`, or a file's without its suffix."""
    if is_folder(path):
        return Path(os.path.normpath(path.absolute())).name
    return Path(path.name.removesuffix(".gz")).stem


def _listing(path: Path) -> list[Path]:
    with os_errors_named(path):
        return sorted(file for file in path.iterdir() if not file.name.lower().startswith(_LITTER))
