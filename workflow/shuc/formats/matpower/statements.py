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
    code, start, line, depth = _code(text), 0, 1, 0
    for mark in _PUNCTUATION.finditer(code):
        depth = max(depth + (mark[0] in "[({") - (mark[0] in "])}"), 0)
        if depth == 0 and mark[0] in ";,\n":
            if found := code[start : mark.start()].strip():
                yield Statement(line, found)
            line, start = line + lines_in(code[start : mark.end()]), mark.end()
    if depth:
        raise InputError(
            f"{path}, line {line}: a bracket is never closed: is it a truncated MATPOWER case?"
        )


def lines_in(code: str) -> int:
    return code.count("\n") + code.count(CONTINUED)


def _code(text: str) -> str:
    parts, depth = [], 0
    # The one text that matters is kept, as a number.
    text = _VERSION.sub(r" = \1", text)
    for line in text.replace(CONTINUED, " ").split("\n"):
        depth += line.strip() in ("%{", "#{")
        code = "" if depth else _NOT_CODE.sub(_stand_in, line)
        parts.append(code if code.endswith(CONTINUED) else f"{code}\n")
        depth -= depth > 0 and line.strip() in ("%}", "#}")
    return "".join(parts) + "\n"


def _stand_in(found: re.Match[str]) -> str:
    return CONTINUED if found[1] else "" if found[2] else '""'
