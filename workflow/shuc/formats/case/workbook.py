"""A whole case in one workbook: which sheet holds which table."""

from pathlib import Path

from shuc.base.errors import InputError
from shuc.readers.faults import Faults, shown
from shuc.readers.headers import Headers
from shuc.readers.layouts import SETTINGS_NAME, TABLES
from shuc.readers.names import Directory, header_key
from shuc.readers.settings import CaseSettings, sheet_settings
from shuc.readers.sheets import Sheet, name_unread_sheets, read_sheets
from shuc.readers.store import CaseStore
from shuc.readers.table import Table
from shuc.readers.tabular import rows_as_table

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_PARTS = [SETTINGS_NAME, *TABLES]


class CaseWorkbook(CaseStore):
    """A sheet is found by its name, even if it is hidden. An empty one counts as absent."""

    part_word = "sheet"

    def __init__(self, path: Path, faults: Faults) -> None:
        super().__init__(path, faults)
        self.name = path.stem
        self._sheets: dict[str, Sheet] = {}
        strays = [sheet for sheet in read_sheets(path) if sheet.rows and not self._claim(sheet)]
        if SETTINGS_NAME in self.files:
            # A template's sheet of plants may hold only its header.
            has_hydro = "plants" in self.files and len(self._sheets["plants"].rows) > 1
            rows = self._sheets[SETTINGS_NAME].rows
            self.settings = sheet_settings(path, self.place(SETTINGS_NAME), rows, faults, has_hydro)
        elif len(self.files) > 1:
            faults.add(f"{self.place(SETTINGS_NAME)}: no such sheet: every case needs one")
            self.settings = CaseSettings(readable=False)
        else:
            raise InputError(
                f"{path}: not a case: it needs a sheet named {SETTINGS_NAME}, of keys and values, "
                "and one for each table. If it is one table of a case folder, give the folder"
            )
        for sheet in strays:
            name = self._absent_like(_part(sheet), _PARTS)
            if name and not sheet.title.startswith("#"):
                faults.add(
                    f"{path}: no table is named {shown(sheet.title)}: name the sheet {name}, or "
                    "start its name with # to skip it"
                )
            else:
                name_unread_sheets(path, [sheet], "no table has that name", faults)

    def place(self, name: str) -> str:
        return f"{self.path}, sheet {self._sheets[name].title if name in self._sheets else name}"

    def _read(self, name: str, items: Directory | None) -> Table:
        place, rows, headers = (
            self.place(name),
            self._sheets[name].rows,
            Headers(TABLES[name], items),
        )
        with self.faults.gathering():
            return rows_as_table(place, rows, headers, self.faults, self.settings.decimal)
        return Table(place, TABLES[name], self.faults, readable=False)

    def _claim(self, sheet: Sheet) -> bool:
        name = _part(sheet)
        if name not in _PARTS:
            return False
        self.files[name] = self.path
        if self._sheets.setdefault(name, sheet) is not sheet:
            self.faults.add(f"{self.place(name)}: {shown(sheet.title)} is the same table: keep one")
        return True


def _part(sheet: Sheet) -> str:
    """A sheet that was imported from a file may keep that file's suffix."""
    return header_key(sheet.title).removesuffix(".csv").removesuffix(".yaml")
