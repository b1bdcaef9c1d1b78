"""JSON as tables, whose faults are placed by their keys."""

import gzip
import io
import json
import zlib
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from shuc.base.errors import InputError
from shuc.base.limits import MAX_UNPACKED_JSON_BYTES
from shuc.tables.faults import Faults, shown, suggestion
from shuc.tables.layout import Layout
from shuc.tables.table import Cell, Table
from shuc.tables.text import decoded_text, read_bytes, read_text

MISSING = object()


class _Object(dict[str, Any]):
    """It remembers the keys that it was given twice, which a parser would let pass."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.doubled = [key for key, n in Counter(key for key, _ in pairs).items() if n > 1]


@dataclass
class Entries(Table):
    """A row is an object, and a column a key. The cell of a missing key is empty."""

    places: list[str] = field(default_factory=list)

    def place(self, index: int) -> str:
        return self.places[index]

    def fault(self, index: int, name: str, remedy: str) -> None:
        # What is missing was reported with its object.
        if self.column(name)[index] != "":
            super().fault(index, name, remedy)


@dataclass(frozen=True)
class Value:
    """A part of the file, and where it is. One that is missing gives no further faults."""

    content: Any
    place: str
    faults: Faults

    def __getitem__(self, key: str) -> "Value":
        content = self.content.get(key, MISSING) if isinstance(self.content, dict) else MISSING
        return Value(content, f"{self.place}, {key}", self.faults)

    def members(self) -> dict[str, "Value"]:
        if not self._is(_Object, "an object, in braces"):
            return {}
        for key in self.content.doubled:
            self.faults.add(f"{self.place}: the key {shown(key)} is a duplicate: keep one")
        return {
            key: Value(content, f"{self.place} {shown(key)}", self.faults)
            for key, content in self.content.items()
        }

    def check_keys(self, needed: Collection[str], optional: Collection[str] = ()) -> None:
        given = self.members()
        absent = [key for key in needed if key not in given and isinstance(self.content, dict)]
        for key in (key for key in given if key not in needed and key not in optional):
            hint = suggestion(key, absent) if absent else "remove it"
            self.faults.add(f"{self.place}: the key {shown(key)} is unknown: {hint}")
        for key in absent:
            self.faults.add(f"{self.place}: the key {key} is missing: add it")

    def elements(self, word: str) -> list["Value"]:
        """Those of a list that must not be empty, each called `word` and its number."""
        if not self._is(list, "a list, in brackets"):
            return []
        if not self.content:
            self.faults.add(f"{self.place}: it is empty: give at least one {word}")
        return [
            Value(content, f"{self.place}, {word} {number}", self.faults)
            for number, content in enumerate(self.content, 1)
        ]

    def cell(self) -> Cell:
        """Anything but a number is quoted as JSON, and so is never read as one."""
        if isinstance(self.content, float):
            return self.content
        if isinstance(self.content, dict | list):
            return "{…}" if isinstance(self.content, dict) else "[…]"
        return "" if self.content is MISSING else json.dumps(self.content)

    def _is(self, kind: type, words: str) -> bool:
        if not isinstance(self.content, kind) and self.content is not MISSING:
            self.faults.add(f"{self.place}: it is {shown(self.cell())}: it must be {words}")
        return isinstance(self.content, kind)


def read_json(path: Path, faults: Faults) -> Value:
    try:
        content = _decoded(_text(path), path, faults)
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        cause = "it ends too soon" if error.pos >= len(error.doc.rstrip()) else error.msg
        raise InputError(f"{place}: not valid JSON: {cause.removesuffix(' at')}") from error
    except RecursionError as error:
        raise InputError(f"{path}: not valid JSON: it is nested too deeply") from error
    return Value(content, str(path), faults)


def _text(path: Path) -> str:
    if path.suffix.lower() != ".gz":
        return read_text(path)
    try:
        with gzip.open(io.BytesIO(read_bytes(path))) as file:
            content = file.read(MAX_UNPACKED_JSON_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: not a sound gzip file: {error}") from error
    if len(content) > MAX_UNPACKED_JSON_BYTES:
        raise InputError(
            f"{path}: unpacked, it is over the limit of {MAX_UNPACKED_JSON_BYTES:,} bytes"
        )
    return decoded_text(path, content)


def _decoded(text: str, path: Path, faults: Faults) -> Any:
    """Some files of UnitCommitment.jl's end in a stray brace, which it reads past."""
    decoder = json.JSONDecoder(object_pairs_hook=_Object, parse_int=float)
    try:
        return decoder.decode(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data" or text[error.pos :].strip() != "}":
            raise
        faults.warn(f"{path}: its last brace closes nothing, and is not read")
        return decoder.decode(text[: error.pos])


def entries(within: Value, rows: list[Value], keys: dict[str, str], **cells: list[Cell]) -> Entries:
    """`keys` gives each field's key. The other columns are given as `cells`."""
    cells = {name: [row[key].cell() for row in rows] for name, key in keys.items()} | cells
    numbers = list(range(1, len(rows) + 1))
    places = [row.place for row in rows]
    return Entries(
        within.place, Layout(keys), within.faults, numbers, cells, row_word="entry", places=places
    )
