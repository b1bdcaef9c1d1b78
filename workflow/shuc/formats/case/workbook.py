"""A whole case in one workbook: which sheet holds which table."""

from pathlib import Path

from shuc.assets.case import SETTINGS_NAME, Case, CaseSettings
from shuc.assets.kinds import known_kinds, layouts_of
from shuc.base.errors import InputError
from shuc.formats.case.settings import sheet_settings
from shuc.tables.faults import Faults, shown
from shuc.tables.headers import Headers
from shuc.tables.names import NameIndex, header_key
from shuc.tables.reading import rows_as_table
from shuc.tables.sheets import Sheet, name_unread_sheets, read_sheets
from shuc.tables.table import Table

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")


class CaseWorkbook(Case):
    """A sheet is found by its name, even if it is hidden. An empty one counts as absent."""

    part_word = "sheet"

    def __init__(self, path: Path, faults: Faults) -> None:
        super().__init__(path, faults, layouts_of(known_kinds()))
        self._part_names = [SETTINGS_NAME, *self.layouts]
        self.name = path.stem
        self._sheets: dict[str, Sheet] = {}
        strays = [sheet for sheet in read_sheets(path) if sheet.rows and not self._claim(sheet)]
        if SETTINGS_NAME in self.files:
            rows = self._sheets[SETTINGS_NAME].rows
            place = self.place(SETTINGS_NAME)
            self.settings = sheet_settings(path, place, rows, faults, known_kinds())
        elif len(self.files) > 1:
            faults.add(f"{self.place(SETTINGS_NAME)}: no such sheet: every case needs one")
            self.settings = CaseSettings(readable=False)
        else:
            raise InputError(
                f"{path}: not a case: it needs a sheet named {SETTINGS_NAME}, of keys and values, "
                "and one for each table. If it is one table of a case folder, give the folder"
            )
        for sheet in strays:
            name = self._absent_like(_part(sheet), self._part_names)
            if name and not sheet.title.startswith("#"):
                report = faults.warn if self._is_late(name) else faults.add
                report(
                    f"{path}: no table is named {shown(sheet.title)}: name the sheet {name}, or "
                    "start its name with # to skip it"
                )
            else:
                name_unread_sheets(path, [sheet], "no table has that name", faults)

    def place(self, name: str) -> str:
        return f"{self.path}, sheet {self._sheets[name].title if name in self._sheets else name}"

    def _read(self, name: str, items: NameIndex | None) -> Table:
        place = self.place(name)
        rows = self._sheets[name].rows
        headers = Headers(self.layouts[name], items)
        with self.faults.gathering():
            return rows_as_table(place, rows, headers, self.faults, self.settings.decimal)
        return Table(place, self.layouts[name], self.faults, readable=False)

    def _claim(self, sheet: Sheet) -> bool:
        name = _part(sheet)
        if name not in self._part_names:
            return False
        self.files[name] = self.path
        if self._sheets.setdefault(name, sheet) is not sheet:
            self.faults.add(f"{self.place(name)}: {shown(sheet.title)} is the same table: keep one")
        return True


def _part(sheet: Sheet) -> str:
    """A sheet that was imported from a file may keep that file's suffix."""
    return header_key(sheet.title).removesuffix(".csv").removesuffix(".yaml")
