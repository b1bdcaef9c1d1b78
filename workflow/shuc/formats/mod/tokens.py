"""A cursor over the words of a `.mod` file, which knows the line of each."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.base.limits import MAX_MAGNITUDE, MAX_TABLE_CELLS, MAX_WHOLE_NUMBER
from shuc.tables.columns import range_remedy
from shuc.tables.faults import Faults, shown

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_KEYWORD = re.compile(r"\w*Section|SpinningReserve|RampConstraints|CascadeLen", re.IGNORECASE)


class Tokens:
    def __init__(self, path: Path, text: str, faults: Faults) -> None:
        self.path = path
        self.faults = faults
        self.position = 0
        self.words: list[str] = []
        self._lines: list[int] = []
        for line, content in enumerate(text.split("\n"), start=1):
            words = content.split(maxsplit=MAX_TABLE_CELLS)
            self.words += words
            self._lines += [line] * len(words)
            if len(self.words) > MAX_TABLE_CELLS:
                raise InputError(f"{path}: over the limit of {MAX_TABLE_CELLS:,} numbers")

    def line(self, offset: int = 0) -> int:
        return self._lines[min(self.position + offset, len(self.words) - 1)] if self.words else 1

    def place(self, offset: int = 0) -> str:
        return f"{self.path}, line {self.line(offset)}"

    def take(self, what: str) -> str:
        if self.position == len(self.words):
            raise InputError(f"{self.place()}: the file ends before {what}: it is truncated")
        self.position += 1
        return self.words[self.position - 1]

    def accept(self, keyword: str) -> bool:
        found = "".join(self.words[self.position : self.position + 1]).lower() == keyword.lower()
        if found:
            self.position += 1
        return found

    def expect(self, keyword: str, reason: str = "") -> None:
        if not self.accept(keyword):
            raise self._unexpected(self.take(keyword), keyword, reason)

    def expect_end(self, reason: str) -> None:
        if self.position < len(self.words):
            raise self._unexpected(self.take(""), "the file's end", reason)

    def count(self, what: str, low: int = 0, high: int = MAX_WHOLE_NUMBER) -> int:
        word = self.take(what)
        if not (
            _NUMBER.fullmatch(word) and float(word).is_integer() and low <= float(word) <= high
        ):
            raise InputError(
                f"{self.place(-1)}: {what} is {shown(word)}: it must be a whole number from {low} "
                f"to {high}"
            )
        return int(float(word))

    def count_after(self, keyword: str, low: int, high: int) -> int:
        self.expect(keyword)
        return self.count(keyword, low, high)

    def figure_text(self, what: str) -> str:
        """A keyword here shows that figures are missing, so nothing after it can be placed."""
        word = self.take(what)
        if _KEYWORD.fullmatch(word):
            raise self._unexpected(word, what, "")
        if "," in word:
            raise InputError(
                f"{self.place(-1)}: {what} is {shown(word)}: a .mod file takes decimal points, "
                "and no commas"
            )
        return word

    def figures(self, count: int, what: str, low: float = -MAX_MAGNITUDE) -> Floats:
        values = []
        for number in range(1, count + 1):
            which = f"{what} {number} of {count}"
            word = self.figure_text(which)
            values.append(float(word) if _NUMBER.fullmatch(word) else np.nan)
            if not low <= values[-1] <= MAX_MAGNITUDE:
                finite = abs(values[-1]) <= MAX_MAGNITUDE
                remedy = range_remedy(low, np.inf) if finite else "it must be a finite number"
                self.faults.add(f"{self.place(-1)}: {which} is {shown(word)}: {remedy}")
        return np.array(values)

    def skip_numbers(self) -> None:
        while self.position < len(self.words) and _NUMBER.fullmatch(self.words[self.position]):
            self.position += 1

    def next_keyword(self) -> int:
        """Its position, or that of the file's end."""
        ahead = range(self.position, len(self.words))
        return next((at for at in ahead if _KEYWORD.fullmatch(self.words[at])), len(self.words))

    def lines_of_width(self, width: int, start: int, end: int) -> list[int]:
        """The positions at which lines of exactly `width` words begin."""
        starts = []
        for words in Counter(self._lines[start:end]).values():
            if words == width:
                starts.append(start)
            start += words
        return starts

    def _unexpected(self, word: str, expected: str, reason: str) -> InputError:
        because = f", as {reason}" if reason else ""
        return InputError(f"{self.place(-1)}: found {shown(word)}: expected {expected}{because}")
