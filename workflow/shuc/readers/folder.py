"""Which file of a case folder holds which table."""

from difflib import get_close_matches
from pathlib import Path

from shuc.base.errors import InputError
from shuc.readers.faults import Faults
from shuc.readers.layouts import Layout
from shuc.readers.names import Directory
from shuc.readers.settings import CaseSettings, read_settings
from shuc.readers.table import Table
from shuc.readers.tabular import read_table

_TABLE_SUFFIXES = (".csv", ".xlsx", ".tsv")
_TABLES = ("thermal_buses", "startup_costs", "plants", "groups", "planes", "buses", "lines")
_SUFFIXES: dict[str, tuple[str, ...]] = {
    "case": (".yaml", ".yml"),
    "thermal": (*_TABLE_SUFFIXES, ".mod"),
    "network": (".m",),
    **dict.fromkeys((*_TABLES, "load", "inflow"), _TABLE_SUFFIXES),
}
_DATA_SUFFIXES = (*_TABLE_SUFFIXES, ".xls", ".xlsm", ".ods", ".txt", ".m")


class CaseFolder:
    """Opening a folder reads its settings, and notes faults in the names of its files."""

    def __init__(self, path: Path, faults: Faults) -> None:
        self.path, self.faults = path, faults
        self.files: dict[str, Path] = {}
        strays = [file for file in _listing(path) if not self._claim(file)]
        if not self.files:
            raise InputError(f"{path}: not a case folder: it has no case.yaml and no tables")
        if "case" in self.files:
            self.settings = read_settings(self.files["case"], faults, "plants" in self.files)
        else:
            faults.add(f"{path / 'case.yaml'}: no such file: every case needs one")
            self.settings = CaseSettings(readable=False)
        for file in strays:
            self._check_stray(file)

    def table(
        self, name: str, layout: Layout, needed: str = "", items: Directory | None = None
    ) -> Table:
        """An absent table is empty. It is also a fault, if `needed` says why."""
        if name in self.files:
            return read_table(self.files[name], layout, self.faults, self.settings.decimal, items)
        path = self.path / f"{name}.csv"
        if needed:
            self.faults.add(f"{path}: no such file: {needed}")
        return Table(path, layout, self.faults, readable=not needed)

    def _claim(self, file: Path) -> bool:
        name = file.stem.lower()
        if file.suffix.lower() not in _SUFFIXES.get(name, ()):
            return False
        if self.files.setdefault(name, file) != file:
            self.faults.add(f"{file}: {self.files[name].name} holds the same table: keep one")
        return True

    def _check_stray(self, file: Path) -> None:
        """An optional table under a wrong name would otherwise be left out in silence."""
        if file.suffix.lower() in _DATA_SUFFIXES and file != self.settings.registry:
            stem = file.name.lower().split(".")[0]
            for name in get_close_matches(stem, _SUFFIXES, n=1, cutoff=0.8):
                if name not in self.files and name != "case":
                    self.faults.add(
                        f"{file}: no table has this file name: save it as "
                        f"{name}{_SUFFIXES[name][0]}, or move it out of the case folder"
                    )


def is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error


def _listing(path: Path) -> list[Path]:
    try:
        # Spreadsheets and file managers leave lock files and hidden ones.
        return sorted(file for file in path.iterdir() if not file.name.startswith((".", "~")))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
