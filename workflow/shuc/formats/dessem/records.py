"""Lines of fixed columns, or of fields between semicolons. A damaged one is named where it is."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from shuc.base.errors import InputError
from shuc.base.limits import MAX_MAGNITUDE
from shuc.tables.faults import Faults, shown

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([EeDd][+-]?\d+)?", re.ASCII)
NO_LIMIT = 99_999.0


@dataclass(frozen=True)
class Record:
    """Columns count bytes from 1, with both ends. Without a `last`, `first` counts fields."""

    source: str
    number: int
    line: str
    faults: Faults

    @property
    def place(self) -> str:
        return f"{self.source}, line {self.number}"

    def text(self, first: int, last: int = 0) -> str:
        if last:
            return self.line[first - 1 : last].strip()
        fields = self.line.split(";")
        return fields[first - 1].strip() if first <= len(fields) else ""

    def label(self, first: int, last: int = 0) -> str:
        """Text that is fit for a name. Files mix Latin-1 with UTF-8."""
        text = self.text(first, last)
        if not text.isascii() and "\ufffd" not in (
            wide := text.encode("latin-1").decode(errors="replace")
        ):
            text = wide
        return " ".join(
            "".join(c if c.isprintable() and c not in ":/" else " " for c in text).split()
        )

    def figure(self, first: int, last: int = 0, blank: float | None = None) -> float:
        text = self.text(first, last)
        if text in ("", ".") and blank is not None:
            return blank
        if not _NUMBER.fullmatch(text):
            raise self.fault(first, last, "it must be a number")
        value = float(text.upper().replace("D", "E"))
        if abs(value) > MAX_MAGNITUDE:
            raise self.fault(first, last, f"it must be at most {MAX_MAGNITUDE:g} in size")
        return value

    def whole(self, first: int, last: int = 0, blank: int | None = None) -> int:
        value = self.figure(first, last, blank)
        if value % 1:
            raise self.fault(first, last, "it must be a whole number")
        return int(value)

    def limits(self, first: int) -> tuple[float, float]:
        """A least and a most, in two fields of ten."""
        least = self.figure(first, first + 9, -math.inf)
        most = self.figure(first + 10, first + 19, math.inf)
        return -math.inf if least <= -NO_LIMIT else least, math.inf if most >= NO_LIMIT else most

    def fault(self, first: int, last: int, remedy: str) -> InputError:
        where = (
            f"columns {first}-{last}"
            if last > first
            else f"{'column' if last else 'field'} {first}"
        )
        return InputError(f"{self.place}, {where}: it is {shown(self.text(first, last))}: {remedy}")

    @contextmanager
    def reading(self) -> Iterator[None]:
        """A fault ends this record, and the others are still read."""
        with self.faults.gathering():
            yield


def records_in(source: str, content: bytes, faults: Faults) -> list[Record]:
    """Without comments and empty lines."""
    lines = content.removeprefix(b"\xef\xbb\xbf").decode("latin-1").split("\n")
    return [
        Record(source, number, line.rstrip("\r\x1a"), faults)
        for number, line in enumerate(lines, 1)
        if line.strip(" \t\r\x1a") and not line.lstrip().startswith("&")
    ]


def by_kind(records: Iterable[Record], first: int, last: int = 0) -> dict[str, list[Record]]:
    """By the first word in those columns. A kind that is absent has no records."""
    found = defaultdict(list)
    for record in records:
        found[record.text(first, last).partition(" ")[0].upper()].append(record)
    return found


def block(records: Iterable[Record], title: str) -> Iterator[Record]:
    """Those between the title and FIM."""
    is_inside = False
    for record in records:
        word = record.line.split()[0].upper() if record.line.split() else ""
        if word in (title, "FIM", "9999"):
            is_inside = word == title
        elif is_inside:
            yield record
