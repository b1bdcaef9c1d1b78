"""The hydro plant registry, as a table or as the operator's binary file."""

import re
from dataclasses import dataclass
from pathlib import Path

from shuc.assets.hydro.production import Hydraulics
from shuc.assets.hydro.reading.hidr import hidr_columns
from shuc.base.limits import MAX_GROUP_UNITS
from shuc.tables.faults import Faults
from shuc.tables.layout import Layout
from shuc.tables.marks import MISSING
from shuc.tables.names import as_name
from shuc.tables.reading import read_table
from shuc.tables.table import Table

_TERMS = _SETS = range(5)
_PERCENT, _METRES = 1, 2
_MACHINES = {
    f"{field}_{k}": f"{header}({k + 1})"
    for k in _SETS
    for field, header in (("units", "#Maq"), ("power", "PotEf"), ("flow", "QEf"))
}
LAYOUT = Layout(
    {
        "code": "CodUsina",
        "name": "Usina",
        "downstream": "Jusante",
        "volume_max": "Vol.Máx.(hm3)",
        "volume_min": "Vol.min.(hm3)",
        **{f"forebay_{k}": f"PCV({k})" for k in _TERMS},
        "productivity": "Prod.Esp.(MW/m3/s/m)",
        "loss_type": "Tipo Perdas(1=%/2=M/3=K)",
        "loss": "Valor Perdas",
        "spill_raises_tailrace": "Infl.Vert.Canal de Fuga",
        "mean_tailrace": "Canal Fuga Médio(m)",
        "sets": "Num.Conj.Máq.",
        **_MACHINES,
        **{f"tailrace_{k}": f"PJA{k}(1)" for k in _TERMS},
    },
    optional=("downstream", "mean_tailrace", *_MACHINES),
    ignores_other_columns=True,
    text=("name", "downstream", "spill_raises_tailrace"),
)


@dataclass(frozen=True)
class MachineSet:
    """Identical units, with the rated MW and m³/s of one."""

    units: int
    power: float
    flow: float


@dataclass(frozen=True)
class RegistryPlant:
    """`river` has the codes downstream, nearest first. `unfit` says why there can be no planes."""

    name: str
    volume_min: float
    volume_max: float
    river: tuple[int, ...]
    machine_sets: dict[str, MachineSet]
    hydraulics: Hydraulics
    unfit: str


class Registry:
    """Only the plants that a case asks for are checked."""

    def __init__(self, path: Path, faults: Faults, declared_mark: str | None = None) -> None:
        self.table = Table(path, LAYOUT, faults, readable=False)
        if path.suffix.lower() == ".dat":
            with faults.gathering():
                self.table = Table(path, LAYOUT, faults, *hidr_columns(path), row_word="record")
        else:
            self.table = read_table(path, LAYOUT, faults, declared_mark)
        self.readable = self.table.readable and not self.table.reported_columns
        self._rows: dict[int, list[int]] = {}
        for index, cell in enumerate(self.table.column("code")):
            if code := _leading_code(cell):
                self._rows.setdefault(code, []).append(index)

    def __contains__(self, code: int) -> bool:
        return code in self._rows

    def codes_by_name(self) -> dict[str, int]:
        names = self.table.column("name")
        return {as_name(names[rows[0]]): code for code, rows in self._rows.items()}

    def plant(self, code: int) -> RegistryPlant:
        rows = self.table.only(self._rows[code])
        rows.check_unique("code", [code] * len(rows))
        row = rows.only([0])
        hydraulics, unfit = _hydraulics(row)
        return RegistryPlant(
            name=str(row.names("name")[0]),
            volume_min=_figure(row, "volume_min"),
            volume_max=_figure(row, "volume_max"),
            river=self._river(code),
            machine_sets=_machine_sets(row),
            hydraulics=hydraulics,
            unfit=unfit,
        )

    def _river(self, code: int) -> tuple[int, ...]:
        downstream = self.table.column("downstream")
        river: dict[int, None] = {}
        while code in self:
            index = self._rows[code][0]
            below = _leading_code(downstream[index])
            if below is None and downstream[index] not in MISSING:
                self.table.fault(index, "downstream", "it must begin with a plant's code, or 0")
            if not below or below in river:
                break
            river[below] = None
            code = below
        return tuple(river)


def _leading_code(cell: str | float) -> int | None:
    """The editor writes a reference as `2 - ITUTINGA`."""
    found = re.fullmatch(r"(\d{1,9})( ?- ?\D.*| - .*)?", as_name(cell))
    return int(found[1]) if found else None


def _figure(row: Table, name: str) -> float:
    return float(row.numbers(name)[0])


def _machine_sets(row: Table) -> dict[str, MachineSet]:
    count = row.whole_numbers("sets")
    row.check_range("sets", count, 0, len(_SETS))
    sets = {}
    for k in _SETS[: max(count[0], 0)]:
        units = row.whole_numbers(f"units_{k}")
        row.check_range(f"units_{k}", units, 0, MAX_GROUP_UNITS)
        if 0 < units[0] <= MAX_GROUP_UNITS:
            rating = [row.numbers(f"{name}_{k}") for name in ("power", "flow")]
            row.check_range(f"power_{k}", rating[0], 0)
            row.check_range(f"flow_{k}", rating[1], 0)
            sets[str(k + 1)] = MachineSet(int(units[0]), *(float(value[0]) for value in rating))
    return sets


def _hydraulics(row: Table) -> tuple[Hydraulics, str]:
    forebay, tailrace = (
        tuple(_figure(row, f"{level}_{k}") for k in _TERMS) for level in ("forebay", "tailrace")
    )
    if not any(tailrace):
        tailrace = (float(row.numbers("mean_tailrace", 0)[0]),)
    productivity, loss_type, loss = (_figure(row, f) for f in ("productivity", "loss_type", "loss"))
    row.check_range("loss", row.numbers("loss"), 0)
    if not row.filled("spill_raises_tailrace")[0]:
        row.require(0, "spill_raises_tailrace", "yes or no")
    hydraulics = Hydraulics(
        forebay=forebay,
        tailrace=tailrace,
        productivity=productivity,
        loss_fraction=loss / 100 if loss_type == _PERCENT else 0.0,
        loss_metres=loss if loss_type == _METRES else 0.0,
        spill_raises_tailrace=bool(row.flags("spill_raises_tailrace")[0]),
    )
    is_plausible = 0 < productivity < 0.1
    lacks = {
        "no forebay polynomial": not any(forebay),
        "no tailrace level": not any(tailrace),
        f"a productivity of {productivity:g}, where about 0.009 is usual": not is_plausible,
        f"losses of type {loss_type:g}, not 1 or 2": loss and loss_type not in (_PERCENT, _METRES),
    }
    return hydraulics, " and ".join(what for what, lacking in lacks.items() if lacking)
