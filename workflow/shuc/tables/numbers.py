"""Numbers as people write them, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable
from itertools import islice

from shuc.base.limits import MAX_MAGNITUDE
from shuc.tables import units
from shuc.tables.marks import MISSING, Uncalculated, is_error
from shuc.tables.names import typed_text

POINT, COMMA = ".", ","
# So many different cells show what a column holds, and reading all is slow.
_TELLING_CELLS = 100
_SIGN = r"(?:R\$|US\$|[$€£])"
_CURRENCY = re.compile(rf"^([+-]?){_SIGN} ?| ?€$")
# Accounting formats put a negative in brackets or its minus last, and write zero as a dash.
_NEGATIVE = re.compile(rf"(?:{_SIGN} ?)?\( ?([^-+()]+?) ?\)(?: ?€)?|([^-+]+)-")
_ZERO = re.compile(rf"{_SIGN} ?-|- ?€")
_WITH_UNIT = re.compile(rf"((?:[-+( ]|{_SIGN})*[\d.,' ]*\d(?:[eE][+-]?\d+)?\)?) ?([^-\d.,')].*)")
_INFINITE = re.compile(r"([-+]?)(?:\.?inf|infinite|infinity|∞|unlimited)", re.IGNORECASE)
_PLAIN = str.maketrans(
    {"−": "-", "–": "-"} | {chr(0xFF00 + n): chr(0x20 + n) for n in range(8, 26)}
)


def _grammar(mark: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{thousands} '\u2019])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?"
    plain = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{plain}|{grouped})", re.ASCII)


_GRAMMARS = {POINT: _grammar(POINT, COMMA), COMMA: _grammar(COMMA, POINT)}


class NotANumber(ValueError):
    """Its text says what would be right."""


def decimal_mark(cells: Iterable[str | float]) -> str | None:
    """The mark that a file's numbers prove, as 0,5 or 1.234,5 do; None if neither or both."""
    proved: set[str] = set()
    by_exponents: set[str] = set()
    for cell in {cell for cell in cells if isinstance(cell, str)}:
        readings = _readings(cell) or _readings(_split(cell)[0])
        if len(readings) == 1:
            (by_exponents if re.search(r"\d[eE][-+\d]", cell) else proved).update(readings)
    # A spreadsheet leaves 1.2e-07 as text where it turns every other point into a comma.
    proved = proved or by_exponents
    return proved.pop() if len(proved) == 1 else None


def parse_number(
    cell: str | float, mark: str | None, percent: bool = False, unit: str | None = None
) -> float:
    """`mark` settles a number that reads both ways, such as 1,234. `unit` may follow it."""
    if not isinstance(cell, str):
        value = cell
    elif percent and cell.endswith("%"):
        value = parse_number(cell.rstrip("% "), mark) / 100
    elif readings := _readings(cell):
        if len(set(readings.values())) == 1:
            value = next(iter(readings.values()))
        elif mark:
            value = readings[mark]
        else:
            small, large = sorted(readings.values(), key=abs)
            raise NotANumber(
                f"it is ambiguous: it may mean {small:.3f}0 or {large:.0f}, and the file's other "
                "numbers do not settle which. Write one of those, or put `decimal: comma` or "
                "`decimal: point` in the case's settings"
            )
    else:
        figure, written = _split(cell)
        if not (unit and units.is_unit(written) and _readings(figure)):
            raise NotANumber("it must be a finite number")
        if not units.fits(written, unit):
            raise NotANumber(f"it must be a number {units.wanted(unit)}: no unit is converted")
        value = parse_number(figure, mark)
    if not abs(value) <= MAX_MAGNITUDE:
        raise NotANumber(f"it must be a finite number, no larger than {MAX_MAGNITUDE:g}")
    return value


def infinity(cell: str | float) -> float | None:
    """With its sign, if the cell is a word for it, or a solver's figure for it such as 1e30."""
    if isinstance(cell, str):
        if word := _INFINITE.fullmatch(typed_text(cell).translate(_PLAIN)):
            return -math.inf if word[1] == "-" else math.inf
        cell = min(_readings(cell).values(), key=abs, default=0.0)
    return math.copysign(math.inf, cell) if abs(cell) > MAX_MAGNITUDE else None


def are_figures(cells: Iterable[str | float]) -> bool:
    """Whether a column is mostly numbers, as against names or remarks."""
    distinct = (cell for cell in dict.fromkeys(cells) if not (cell in MISSING or is_error(cell)))
    filled = list(islice(distinct, _TELLING_CELLS))
    return 2 * sum(map(_is_figure, filled)) >= len(filled) > 0


def _is_figure(cell: str | float) -> bool:
    if not isinstance(cell, str) or isinstance(cell, Uncalculated) or _INFINITE.fullmatch(cell):
        return True
    figure, written = _split(cell)
    return bool(_readings(cell) or (units.is_unit(written) and _readings(figure)))


def _split(text: str) -> tuple[str, str]:
    """A figure, and the unit after it. The sign in $45/MWh belongs to both."""
    if not (found := _WITH_UNIT.fullmatch(text.translate(_PLAIN))):
        return text, ""
    if found[1].startswith("(") and ")" not in found[1] and found[2].endswith(")"):
        return f"{found[1]})", found[2][:-1]
    priced = found[2].startswith("/") and re.search(_SIGN, found[1])
    return found[1], f"${found[2]}" if priced else found[2]


def _readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark with which it is a number."""
    text = text.translate(_PLAIN).strip()
    if _ZERO.fullmatch(text):
        text = "0"
    elif negative := _NEGATIVE.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    text = _CURRENCY.sub(r"\1", text)
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(COMMA, POINT))
        for mark, grammar in _GRAMMARS.items()
        if grammar.fullmatch(text)
    }
