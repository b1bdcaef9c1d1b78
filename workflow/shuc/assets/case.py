"""Where a case keeps its settings and tables: in a folder's files, or a workbook's sheets."""

from abc import ABC, abstractmethod
from difflib import get_close_matches
from pathlib import Path

from shuc.readers.faults import Faults
from shuc.readers.layouts import TABLES
from shuc.readers.names import Directory
from shuc.readers.settings import CaseSettings
from shuc.readers.table import Table


class CaseStore(ABC):
    """Opening one reads its settings, and notes faults in the names of its parts."""

    name: str
    settings: CaseSettings
    # What messages call a part of the case.
    part_word: str

    def __init__(self, path: Path, faults: Faults) -> None:
        self.path, self.faults = path, faults
        # The file that holds each part of the case.
        self.files: dict[str, Path] = {}
        self._asked_for: set[str] = set()

    def table(self, name: str, needed: str = "", items: Directory | None = None) -> Table:
        """An absent table is empty. It is also a fault, if `needed` says why."""
        self._asked_for.add(name)
        if name in self.files:
            return self._read(name, items)
        if needed:
            self.faults.add(f"{self.place(name)}: no such {self.part_word}: {needed}")
        return Table(self.place(name), TABLES[name], self.faults, readable=not needed)

    def name_unused_tables(self) -> None:
        for name in TABLES:
            unused = name in self.files and name not in self._asked_for
            if unused and self.files[name].suffix.lower() != ".mod":
                self.faults.warn(f"{self.place(name)}: not read: this case has no use for it")

    def _absent_like(self, name: str, parts: list[str]) -> str | None:
        """An optional table under a wrong name would otherwise be left out."""
        near = get_close_matches(name, parts, n=1, cutoff=0.8)
        return near[0] if near and near[0] not in self.files else None

    @abstractmethod
    def place(self, name: str) -> Path | str:
        """Where a part is, or would be, as messages begin."""

    @abstractmethod
    def _read(self, name: str, items: Directory | None) -> Table: ...
