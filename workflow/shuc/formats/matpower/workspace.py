"""The values that a case file's assignments give, as far as arithmetic alone can tell.

Whatever else a statement would do leaves its variable unknown. That is a fault only if the
network needs the variable.
"""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.base.limits import MAX_TABLE_CELLS
from shuc.formats.matpower.arithmetic import NAME, Expression, NotArithmetic
from shuc.formats.matpower.statements import Statement, lines_in, statements
from shuc.tables.faults import Faults, shown
from shuc.tables.text import read_text


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


# MATPOWER's names for columns, from 1, in the order in which its functions return them.
BUS = _numbered("PQ PV REF NONE") | _numbered(
    "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"
)
BRANCH = _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
BRANCH |= _numbered("PF QF PT QT MU_SF MU_ST", 14) | _numbered("ANGMIN ANGMAX", 12)
BRANCH |= _numbered("MU_ANGMIN MU_ANGMAX", 20)
DC_LINE = _numbered(
    "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1"
)
_OPENERS = ("if", "for", "parfor", "while", "switch", "try")
_CLOSER = re.compile(r"end(?:if|for|while|switch|function|_try_catch)?")
_BRANCHES = ("else", "elseif", "case", "otherwise", "catch", "break", "continue")
_CHANGE_ANYTHING = ("eval", "evalc", "evalin", "assignin", "load", "run", "source")
_EQUALS = re.compile(r"(?<![<>~!=])=(?!=)")
# These bound the time and the memory that a small file can ask for.
_MOST_STATEMENTS = 100_000
_MOST_FIGURES = 4 * MAX_TABLE_CELLS


@dataclass(frozen=True)
class Matrix:
    values: Floats
    lines: list[int]  # Of the file, for each row.


class Workspace:
    """A struct's fields are variables of their own, such as `mpc.bus`."""

    def __init__(self, path: Path, faults: Faults) -> None:
        self._path = path
        self._faults = faults
        self._figures = 0
        self.output = ""
        self.variables: dict[str, Matrix | InputError] = {}
        self._depth = 0
        self._may_have_returned = False
        for count, statement in enumerate(statements(path, read_text(path))):
            word = re.split(r"\W", statement.text, maxsplit=1)[0]
            if (word == "function" and self.variables) or (word == "return" and not self._depth):
                break
            if count > _MOST_STATEMENTS:
                raise InputError(f"{path}: it has over {_MOST_STATEMENTS:,} statements")
            self._follow(word, statement)

    def matrix(self, name: str) -> Matrix | None:
        if isinstance(found := self.variables.get(name), InputError):
            raise found
        return found

    def _follow(self, word: str, statement: Statement) -> None:
        target, *value = _EQUALS.split(statement.text, maxsplit=1)
        if word == "function":
            self.output = target.removeprefix(word).strip(" \t[]")
        elif word in _OPENERS or word in _BRANCHES:
            if word in _OPENERS:
                self._depth += 1
            names = re.findall(NAME, re.sub(r"\([^()]*\)", " ", target))
            self._forget(names[-1:] if value else [], statement, "it is in a condition or a loop")
        elif _CLOSER.fullmatch(statement.text):
            self._depth = max(self._depth - 1, 0)
        elif word == "return":
            self._may_have_returned = True
        elif word == "define_constants":
            self._define(BUS | BRANCH, statement)
        elif word in _CHANGE_ANYTHING:
            self._forget(list(self.variables), statement, f"it needs {word}")
        elif value:
            self._assign(target.strip(), value[0].strip(), statement)
        else:
            place = f"{self._path}, line {statement.line}"
            self._faults.warn(f"{place}: {shown(statement.text)} is code, and is not run")

    def _assign(self, target: str, value: str, statement: Statement) -> None:
        names = re.findall(NAME, target)[: None if target.startswith("[") else 1]
        function = value.removesuffix("()")
        try:
            if self._depth or self._may_have_returned:
                raise NotArithmetic("it is in a condition or a loop")
            if function in ("idx_bus", "idx_brch"):
                numbers = (BUS if function == "idx_bus" else BRANCH).values()
                outputs = re.findall(rf"{NAME}|~", target)
                self._define(dict(zip(outputs, numbers, strict=False)), statement)
            elif function == "idx_dcline":
                self._define({f"{target}.{name}": at for name, at in DC_LINE.items()}, statement)
            elif not names or not target.startswith(names[0]):
                raise NotArithmetic(f"it needs {shown(value)}")
            elif target == names[0]:
                found = self._whole(target, value, statement)
                self._forget(names, statement, "it replaces the whole struct")
                self.variables[target] = found
            else:
                self._assign_part(names[0], target.removeprefix(names[0]), value)
        except NotArithmetic as error:
            self._forget(names, statement, str(error))
        except RecursionError:
            self._forget(names, statement, "it is nested too deeply")
        except InputError as error:
            self._mark(names, error)

    def _assign_part(self, name: str, index: str, value: str) -> None:
        if (matrix := self.matrix(name)) is None:
            raise NotArithmetic(f"{name} is no matrix")
        places = self._expression(index).places(matrix.values)
        new = self._expression(value).value()
        shape = places[0].size, places[1].size
        if new.size != 1 and new.squeeze().shape != tuple(size for size in shape if size != 1):
            raise NotArithmetic("its two sides differ in size")
        matrix.values[places] = new if new.size == 1 else new.reshape(shape)

    def _whole(self, name: str, value: str, statement: Statement) -> Matrix:
        if re.fullmatch(r"\[[^\[\]]*\]", value) and name not in value:
            first = statement.line + lines_in(statement.text[: -len(value)])
            return self._listed(name.rpartition(".")[2], value[1:-1], first)
        values = self._expression(value).value().copy()
        self._spend(values.size)
        return Matrix(values, [statement.line] * len(values))

    def _listed(self, item: str, body: str, line: int) -> Matrix:
        """A matrix that is written out, as nearly all of a file is."""
        rows, lines = [], []
        for text in body.split("\n"):
            for row in text.split(";"):
                if cells := row.replace(",", " ").split():
                    found = self._rows(row, cells)
                    rows += found
                    lines += [line] * len(found)
                line += lines_in(row)
            line += 1
        width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        if uneven := [
            f"{self._path}, line {at}: this {item} has {len(row)} numbers: it needs {width}"
            for at, row in zip(lines, rows, strict=True)
            if len(row) != width
        ]:
            raise InputError(*uneven)
        return Matrix(np.array(rows, dtype=float).reshape(len(rows), width), lines)

    def _rows(self, text: str, cells: list[str]) -> list[list[float]]:
        """A cell that is no number is NaN, which is a fault only in a column that is read."""
        try:
            return [list(map(float, cells))]
        except ValueError:
            pass
        try:
            return self._expression(f"[{text}]").value().tolist()
        except NotArithmetic:
            if len(cells) == 1:
                raise
            return [[self._cell(cell) for cell in cells]]

    def _cell(self, text: str) -> float:
        try:
            return self._expression(text).value().item()
        except (NotArithmetic, ValueError):
            return np.nan

    def _expression(self, text: str) -> Expression:
        self._spend(len(text))
        return Expression(text, self._values, self._spend)

    def _values(self, name: str) -> Floats | None:
        return found.values if (found := self.matrix(name)) else None

    def _spend(self, figures: int) -> None:
        self._figures += figures
        if self._figures > _MOST_FIGURES:
            raise InputError(f"{self._path}: its statements compute over {_MOST_FIGURES:,} figures")

    def _define(self, numbers: dict[str, int], statement: Statement) -> None:
        for name, number in numbers.items():
            self.variables[name] = Matrix(np.array([[float(number)]]), [statement.line])

    def _forget(self, names: list[str], statement: Statement, why: str) -> None:
        text = shown(" ".join(statement.text[:200].split()))
        self._mark(
            names,
            InputError(
                f"{self._path}, line {statement.line}: the network depends on {text}, but no code "
                f"is run, and {why}: work it into the matrices"
            ),
        )

    def _mark(self, names: list[str], error: InputError) -> None:
        structs = tuple(f"{name}." for name in names)
        self._spend(len(self.variables) // 4)
        fields = [name for name in self.variables if name.startswith(structs)]
        self.variables |= dict.fromkeys([*names, *fields], error)
