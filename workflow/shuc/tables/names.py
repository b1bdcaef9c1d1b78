"""Names, and when two spellings are the same name."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from shuc.base.arrays import Ints
from shuc.tables.faults import suggestion

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"))
# Spreadsheets turn 3 into 3.0 or 3,00. Three zeros are left alone: 3.000 may be 3000.
_WHOLE_NUMBER = re.compile(r"(\d+)[.,](?:0{1,2}|0{4,})")
# NumPy writes 3 as 3.000000000000000000e+00.
_IN_FULL = re.compile(r"\d\.\d{6,}e\+0\d")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def tidy(text: str) -> str:
    """Text without the differences that a person cannot see."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def as_name(cell: str | float) -> str:
    name = cell if isinstance(cell, str) else f"{cell:.15g}"
    if whole := _WHOLE_NUMBER.fullmatch(name):
        return whole[1]
    return f"{float(name):.15g}" if _IN_FULL.fullmatch(name) else typed_text(name)


def uncommented(title: str) -> str:
    return title.lstrip("# ")


def spreadsheet_text(name: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name."""
    return f"'{name}" if _FORMULA.match(name) else name


def typed_text(cell: str) -> str:
    """The inverse of `spreadsheet_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def folded(name: str) -> str:
    """Equal for names that differ only in letter case or Unicode form."""
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())


def header_key(header: str) -> str:
    return re.sub(r"[ _-]+", "_", folded(header))


class NameIndex:
    """Finds the items of one table by name.

    Where some names could not be read, the index is not `complete`, and a name that it lacks
    is no new fault.
    """

    def __init__(self, kind: str, names: Iterable[str], complete: bool = True) -> None:
        self.kind = kind
        self.names = [str(name) for name in names]
        self.complete = complete and all(self.names)
        self._index: dict[str, int] = {}
        self.add_aliases(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def add(self, name: str) -> None:
        self._index.setdefault(folded(name), len(self.names))
        self.names.append(name)

    def add_aliases(self, aliases: Iterable[str]) -> None:
        """One more name for each item, in order. It never displaces an earlier name."""
        for index, alias in enumerate(aliases):
            if alias:
                self._index.setdefault(folded(alias), index)

    def find(self, name: str) -> int | None:
        return self._index.get(folded(name))

    def places(self, names: Iterable[str]) -> Ints:
        """-1 for a name that it lacks."""
        return np.array([self._index.get(folded(name), -1) for name in names], dtype=np.int64)

    def unknown(self, name: str) -> str:
        return f"there is no such {self.kind}: {suggestion(name, self.names)}"
