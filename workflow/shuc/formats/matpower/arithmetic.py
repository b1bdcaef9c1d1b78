"""The arithmetic of MATLAB on matrices, as far as case files use it to convert units."""

import re
from collections.abc import Callable

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.limits import MAX_TABLE_CELLS

NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"
_NUMBER = r"(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?"
_TOKEN = re.compile(rf"([^\S\n]*)({_NUMBER}|{NAME}|\.[*/^]|\S|\n)", re.ASCII)
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    **{name: getattr(np, name) for name in ("sqrt", "abs", "exp", "log", "sin", "cos", "tan")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
    **{name: getattr(np, name) for name in ("deg2rad", "rad2deg")},
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}


class NotArithmetic(Exception):
    """Its text says what stands in the way."""


class Expression:
    """`lookup` gives a variable's value, if it has one. `spend` hears of every figure computed."""

    def __init__(
        self, text: str, lookup: Callable[[str], Floats | None], spend: Callable[[int], None]
    ) -> None:
        self._tokens = [*_TOKEN.findall(text.strip()), ("", ""), ("", "")]
        self._at = 0
        self._lookup = lookup
        self._spend = spend
        self._in_brackets = False
        self._last_index = 0

    def value(self) -> Floats:
        with np.errstate(all="ignore"):
            found = self._range()
        self._expect("")
        return found

    def places(self, matrix: Floats) -> tuple[Ints, ...]:
        """The part of `matrix` that `(rows, columns)` picks, as an index."""
        found = self._indices(matrix)
        self._expect("")
        return found

    def _range(self) -> Floats:
        first = self._sum()
        if not self._take(":"):
            return first
        last = self._sum()
        if first.size != 1 or last.size != 1 or not abs(last - first).item() < MAX_TABLE_CELLS:
            raise NotArithmetic("its range is not from one number to another nearby")
        return self._counted(np.arange(first.item(), last.item() + 1e-9)[None])

    def _sum(self) -> Floats:
        found = self._product()
        # Between brackets, `1 -2` is two numbers.
        while not (self._is_apart() and not self._tokens[self._at + 1][0]) and (
            sign := self._take("+", "-")
        ):
            found = self._apply(sign, found, self._product())
        return found

    def _product(self) -> Floats:
        found = self._signed(self._power)
        while operator := self._take("*", "/", ".*", "./"):
            found = self._apply(operator, found, self._signed(self._power))
        return found

    def _signed(self, operand: Callable[[], Floats]) -> Floats:
        if sign := self._take("+", "-"):
            return self._apply(sign, np.zeros((1, 1)), self._signed(operand))
        return operand()

    def _power(self) -> Floats:
        found = self._primary()
        while operator := self._take("^", ".^", "'"):
            if operator == "'":
                found = found.T
            else:
                found = self._apply(operator, found, self._signed(self._primary))
        return found

    def _primary(self) -> Floats:
        text = self._tokens[self._at][1]
        if text == "(":
            return self._argument()
        if self._take("["):
            return self._concatenation()
        if re.fullmatch(_NUMBER, text, re.ASCII):
            self._at += 1
            return np.array([[float(re.sub("[dD]", "e", text))]])
        if not re.fullmatch(NAME, text):
            raise self._unexpected()
        self._at += 1
        if (found := self._lookup(text)) is not None:
            is_indexed = self._tokens[self._at][1] == "(" and not self._is_apart()
            return self._counted(found[self._indices(found)]) if is_indexed else found
        if text in _FUNCTIONS:
            return self._counted(_FUNCTIONS[text](self._argument()))
        if text in _CONSTANTS or (text == "end" and self._last_index):
            return np.array([[_CONSTANTS.get(text, self._last_index)]], dtype=float)
        raise NotArithmetic(f"it needs {text[:60]}")

    def _argument(self) -> Floats:
        self._expect("(")
        outer = self._in_brackets
        self._in_brackets = False
        found = self._range()
        self._in_brackets = outer
        self._expect(")")
        return found

    def _indices(self, matrix: Floats) -> tuple[Ints, ...]:
        outer = self._in_brackets, self._last_index
        self._in_brackets = False
        found = []
        for opener, size in zip("(,", matrix.shape, strict=True):
            self._expect(opener)
            self._last_index = size
            index = np.arange(1.0, size + 1) if self._take(":") else self._range().ravel("F")
            if self._tokens[self._at][1] not in (",", ")"):
                raise self._unexpected()
            if not ((index >= 1) & (index <= size) & (index == index.round())).all():
                raise NotArithmetic("it reaches outside a matrix")
            found.append(index.astype(np.int64) - 1)
        self._expect(")")
        self._in_brackets, self._last_index = outer
        self._spend(len(found[0]) * len(found[1]))
        return np.ix_(*found)

    def _concatenation(self) -> Floats:
        outer = self._in_brackets
        self._in_brackets = True
        rows: list[list[Floats]] = [[]]
        while not self._take("]"):
            if self._take(";", "\n"):
                rows.append([])
            elif not self._take(","):
                rows[-1].append(self._counted(self._range()))
        self._in_brackets = outer
        try:
            return np.block([row for row in rows if row] or [[np.zeros((0, 0))]])
        except ValueError:
            raise NotArithmetic("its rows differ in length") from None

    def _apply(self, operator: str, left: Floats, right: Floats) -> Floats:
        by_element = {"*": 1 in (left.size, right.size), "/": right.size == 1}
        by_element["^"] = left.size == right.size == 1
        fits = left.shape == right.shape or 1 in (left.size, right.size)
        if not (fits and by_element.get(operator, True)):
            raise NotArithmetic(f"its {operator} is not taken element by element")
        return self._counted(_OPERATORS[operator[-1]](left, right))

    def _counted(self, values: Floats) -> Floats:
        self._spend(values.size)
        return values

    def _is_apart(self) -> bool:
        return self._in_brackets and bool(self._tokens[self._at][0])

    def _take(self, *texts: str) -> str:
        text = self._tokens[self._at][1]
        if text not in texts:
            return ""
        self._at += 1
        return text

    def _expect(self, text: str) -> None:
        if self._tokens[self._at][1] != text:
            raise self._unexpected()
        self._at += 1

    def _unexpected(self) -> NotArithmetic:
        text = self._tokens[self._at][1]
        return NotArithmetic(f"it has {text[:60]!r}" if text else "it ends too soon")
