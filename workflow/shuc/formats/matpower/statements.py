"""A MATLAB file as statements, without its comments and texts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from shuc.base.errors import InputError

CONTINUED = "\v"
"""Stands for `...` and its line end: white space that counts as a line."""
_NOT_CODE = re.compile(r"""(?<![\w)\]}.'])'(?:[^']|'')*'|"[^"]*"|(\.\.\.).*|([%#]).*""")
_VERSION = re.compile(r"""(?<=\.version)[ \t]*=[ \t]*['"](\d)['"]""")
_PUNCTUATION = re.compile(r"[\[\](){};,\n]")


@dataclass(frozen=True)
class Statement:
    line: int
    text: str


def statements(path: Path, text: str) -> Iterator[Statement]:
    code = _code(text)
    start = 0
    line = 1
    depth = 0
    for mark in _PUNCTUATION.finditer(code):
        if mark[0] in "[({":
            depth += 1
        elif mark[0] in "])}":
            depth = max(depth - 1, 0)
        if depth == 0 and mark[0] in ";,\n":
            if found := code[start : mark.start()].strip():
                yield Statement(line, found)
            line += lines_in(code[start : mark.end()])
            start = mark.end()
    if depth:
        raise InputError(
            f"{path}, line {line}: a bracket is never closed: is it a truncated MATPOWER case?"
        )


def lines_in(code: str) -> int:
    return code.count("\n") + code.count(CONTINUED)


def _code(text: str) -> str:
    parts = []
    depth = 0  # of block comments
    # The one text that matters is kept, as a number.
    text = _VERSION.sub(r" = \1", text)
    for line in text.replace(CONTINUED, " ").split("\n"):
        if line.strip() in ("%{", "#{"):
            depth += 1
        code = "" if depth else _NOT_CODE.sub(_stand_in, line)
        parts.append(code if code.endswith(CONTINUED) else f"{code}\n")
        if depth and line.strip() in ("%}", "#}"):
            depth -= 1
    return "".join(parts) + "\n"


def _stand_in(found: re.Match[str]) -> str:
    return CONTINUED if found[1] else "" if found[2] else '""'
