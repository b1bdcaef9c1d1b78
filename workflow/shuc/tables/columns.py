"""A column is declared once, on a dataclass. Reading, checks, NetCDF and export follow that."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, Self

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints, Names

_HEADER_UNITS = {"MW": "_mw", "MW h-1": "_mw_h", "MWh": "_mwh", "h": "_h"}
_HEADER_UNITS |= {"hm3": "_hm3", "m3 s-1": "_m3s", "degree": "_deg"}
DTYPES: dict[Any, type] = {Floats: np.float64, Ints: np.int64, Bools: np.bool_, Names: np.str_}
# The name of a series' only realization, where the input gives it none.
CERTAIN = "1"
PLAIN_FORMAT = 3
"""Files hold all the columns up to this format, and those of a later one only if they use it."""


@dataclass(frozen=True)
class Column:
    """`unit` is as NetCDF spells it, or None where any will do."""

    meaning: str
    unit: str | None = "1"
    low: float = -np.inf
    high: float = np.inf
    # With one, a table may lack the column. A text says, for the docs, what the reader works out.
    default: float | str | None = None
    # What stands for an empty cell, where that means that there is none.
    if_none: float | None = None
    # The infinity that a limit may be, where that is not `if_none` already.
    no_limit: float | None = None
    # A time is rounded to the nearest period, but a minimum must be rounded up.
    rounds_up: bool = False
    # A time that is the edge of a stage or a window, and no length.
    is_edge: bool = False
    # A time's figure at the horizon's start: 1 for the number of the hour that starts then.
    origin: int = 0
    # The dimension that it indexes. A part is dropped with the item that it indexes.
    indexes: str = ""
    is_part: bool = False
    # A case gives it through a setting that lists the items, and its table has no such column.
    is_setting: bool = False
    # An instance may give it for each node, in place of the table's figure.
    varies: bool = False
    # The words that it may be.
    choices: tuple[str, ...] = ()
    # The NetCDF format that brought it. A later one may be left out, in code and in older files.
    since: int = 1
    # Unless they are given, these follow from the field and its class.
    header: str = ""
    variable: str = ""
    dims: tuple[str, ...] = ()
    type: Any = float


def column(meaning: str, unit: str | None = "1", **more: Any) -> Any:
    declared = Column(meaning, unit, **more)
    if declared.since == 1:
        return field(metadata={"column": declared})
    return field(default=None, kw_only=True, metadata={"column": declared})


def columns_of(record: Any) -> dict[str, Column]:
    """The declared fields of a dataclass, by name."""
    return dict(_declared_in(record if isinstance(record, type) else type(record)))


@cache
def _declared_in(record: type) -> dict[str, Column]:
    dimension, prefix = getattr(record, "DIMENSION", ""), getattr(record, "PREFIX", "")
    return {
        each.name: replace(
            given,
            header=given.header or each.name + _HEADER_UNITS.get(given.unit, ""),
            variable=given.variable or (dimension if each.name == "name" else prefix + each.name),
            dims=given.dims or ((dimension,) if dimension else ()),
            type=each.type,
            since=max(given.since, getattr(record, "SINCE", 1)),
        )
        for each in fields(record)
        if (given := each.metadata.get("column"))
    }


def when_absent(each: Column, sizes: Mapping[Any, int], siblings: Mapping[str, Any]) -> Any:
    """What a column means where it is left out. A dimension that `sizes` lacks is empty.

    A default may be the header of one of the `siblings`.
    """
    value = next(v for v in (each.default, each.if_none, 0) if v is not None)
    if not each.dims:
        return each.type(value)
    if isinstance(value, str):
        none = value if each.choices else "" if each.type == Names else each.if_none or 0
        value = siblings.get(value, none)
    shape = [sizes.get(dim, 0) for dim in each.dims]
    return np.array(np.broadcast_to(value, shape), dtype=DTYPES[each.type])


def is_left_out(each: Column, values: Any) -> bool:
    """Whether a file need not hold it: it is of a later format, and says nothing."""
    if each.since <= PLAIN_FORMAT:
        return False
    usual = when_absent(each, dict(zip(each.dims, np.shape(values), strict=True)), {})
    return np.array_equal(values, usual, equal_nan=each.type == Floats)


class Record:
    """The base of a frozen dataclass that has declared columns. It fills in those left out."""

    def __post_init__(self) -> None:
        if not (absent := [name for name, value in vars(self).items() if value is None]):
            return
        declared = columns_of(self)
        given = {each: getattr(self, n) for n, each in declared.items() if n not in absent}
        sizes = {d: n for c, v in given.items() for d, n in zip(c.dims, np.shape(v), strict=False)}
        siblings = {each.header: values for each, values in given.items()}
        for name in absent:
            object.__setattr__(self, name, when_absent(declared[name], sizes, siblings))


@dataclass(frozen=True)
class Breach:
    """The `field` of a table's item `index` is wrong, and `remedy` says what would be right.

    A figure that could not be read is NaN, and an unknown name -1. Neither may break a rule, so
    that one mistake is reported once.
    """

    index: int
    field: str
    remedy: str


class Items(Record):
    """A table. `FILE` names it in a case, and the others in NetCDF, since format `SINCE`."""

    FILE = DIMENSION = PREFIX = ""
    SINCE = 1
    ITEM = ""
    """What messages call one, if other tables may name it."""
    QUANTITIES: tuple[str, ...] = ()
    """What a rule may limit of one."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    @classmethod
    def empty(cls) -> Self:
        return cls(**{name: np.zeros(0, DTYPES[c.type]) for name, c in columns_of(cls).items()})

    def with_row(self, **row: Any) -> Self:
        """One more item, last. A column that is not given has its default."""
        declared = columns_of(self)
        one = {self.DIMENSION: 1}
        return type(self)(
            **{
                name: np.append(getattr(self, name), row.get(name, when_absent(each, one, {})))
                for name, each in declared.items()
            }
        )

    def own_breaches(self) -> Iterable[Breach]:
        """Of the rules that join its columns."""
        return ()

    def joint_breaches(self, system: Any) -> Iterable[Breach]:
        """Of the rules that join it to other tables of its kind."""
        return ()

    def varied_breaches(self) -> Iterable[tuple[Bools, tuple[str, ...], str]]:
        """Of a table whose figures may have a node axis: where which are wrong, and the remedy."""
        return ()

    def breaches(self) -> Iterator[Breach]:
        for name, each in columns_of(self).items():
            if each.choices:
                wrong = ~np.isin(getattr(self, name), each.choices)
                yield from where(wrong, name, f"it must be {' or '.join(each.choices)}")
            if len(each.dims) == 1 and (each.low, each.high) != (-np.inf, np.inf):
                wrong = outside(getattr(self, name), each.low, each.high)
                remedy = range_remedy(each.low, each.high)
                is_sign = (each.low, each.high) == (0, np.inf)
                yield from where(wrong, name, "it must not be negative" if is_sign else remedy)
        yield from self.own_breaches()


def range_remedy(low: float, high: float) -> str:
    return f"it must be at least {low}" if high == np.inf else f"it must be from {low} to {high}"


def where(broken: Bools, field: str, remedy: str, *figures: Any) -> Iterator[Breach]:
    for index in np.flatnonzero(broken).tolist():
        yield Breach(index, field, remedy.format(*(f"{f[index]:.12g}" for f in figures)))


def repeated(*keys: Any) -> Bools:
    """The rows whose keys an earlier one has."""
    is_repeat = np.ones(len(keys[0]), dtype=bool)
    is_repeat[np.unique(np.column_stack(keys), axis=0, return_index=True)[1]] = False
    return is_repeat


def outside(values: Any, low: Any, high: Any) -> Bools:
    return (values < low) | (values > high)


def above_maximum(table: Any, low: str, high: str, quantity: str) -> Iterator[Breach]:
    maximum = getattr(table, high)
    remedy = f"it must not be above the maximum {quantity}, {{}}"
    yield from where(getattr(table, low) > maximum, low, remedy, maximum)


def crossed(table: Any, low: str, high: str) -> tuple[Bools, tuple[str, ...], str]:
    """As `varied_breaches` gives it."""
    declared = columns_of(table)
    remedy = f"{declared[low].header} must not be above {declared[high].header}"
    return getattr(table, low) > getattr(table, high), (low, high), remedy


def starts_outside(stock: str) -> Any:
    """The column by which `roll` hands on a state that only varied limits allowed."""
    meaning = f"whether the initial {stock} may lie outside the limits, as after they have varied"
    return column(meaning, default=False, since=5)
