"""A clean case folder or `.mod` file as a system."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from shuc.arrays import Floats
from shuc.data import system as s
from shuc.data.planes import fit_group, fitted_volume_range
from shuc.data.production import Efficiency, Hydraulics, Production, default_efficiency


@dataclass(frozen=True)
class ProductionCurve:
    """One group's output against its flow, at the initial volume, alone and with no spill."""

    label: str  # plant/group
    units: int
    volume: float  # hm³
    flow: Floats  # (point,), m³/s
    true_power: Floats  # (point,), MW, capped at p_max
    plane_power: Floats  # (plane, point), MW
    fitted_power: Floats  # (point,), MW: the lowest plane, capped at p_max
    p_max: float
    rms_error: float  # MW, over the whole fitted range; NaN where the planes were given


def read_system(path: Path, efficiency: Efficiency | None = None) -> s.System:
    return _read(Path(path), efficiency)[0]


def read_production_curves(path: Path) -> list[ProductionCurve]:
    """A curve for each group whose plant is in the registry, in the order of the groups."""
    system, productions = _read(Path(path), None)
    groups, planes, curves = system.groups, system.planes, []
    for g, production in productions.items():
        flow = np.linspace(groups.flow_min[g], groups.flow_max[g], 200)
        volume, own, cap = (
            system.plants.volume_initial[groups.plant[g]],
            planes.group == g,
            groups.p_max[g],
        )
        height = (planes.constant + planes.volume * volume)[own, None] + np.outer(
            (planes.flow + planes.outflow)[own], flow
        )
        true = production.power(np.full(200, volume), flow, 0 * flow, 0 * flow)
        curves.append(
            ProductionCurve(
                str(system.group_labels()[g]),
                int(groups.units[g]),
                volume,
                flow,
                np.minimum(true, cap),
                height,
                np.minimum(height.min(axis=0), cap),
                cap,
                groups.fit_rms_error[g],
            )
        )
    return curves


def source_digest(path: Path) -> str:
    files = sorted(Path(path).iterdir()) if Path(path).is_dir() else [Path(path)]
    return hashlib.sha256(b"".join(f.read_bytes() for f in files if f.is_file())).hexdigest()


def _mod(path: Path) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    t = path.read_text().split()
    hours, units, plants = int(t[3]), int(t[5]), int(t[7])

    def numbers(key: str, skip: int, count: int) -> Floats:
        return np.array([x for x in t[t.index(key) + skip :] if x[0] not in "HRST"][:count], float)

    u = numbers("ThermalSection", 1, 18 * units).reshape(units, 18).T
    h = numbers("HydroSection", 1, (8 + hours) * plants).reshape(plants, 8 + hours).T
    names, hour = [f"H{i}" for i in range(plants)], np.arange(1, hours + 1)
    settings = {
        "first_stage_hours": hours,
        "reserve_fraction": np.resize(
            numbers("SpinningReserve", 2, int(t[t.index("SpinningReserve") + 1])), hours
        ),
        "deficit_cost": 50000,
        "shortfall_cost": 0,
    }
    return settings, {
        k: pd.DataFrame(v)
        for k, v in {
            "thermal": dict(
                name=[f"T{i}" for i in range(units)],
                bus="1",
                cost_quadratic=u[1],
                cost_linear=u[2],
                cost_fixed=u[3],
                p_min_mw=u[4],
                p_max_mw=u[5],
                initial_hours=u[6],
                min_up_h=u[7],
                min_down_h=u[8],
                startup_cost=u[13],
                initial_power_mw=u[15],
                ramp_up_mw_h=u[16],
                ramp_down_mw_h=u[17],
                provides_reserve=True,
            ),
            "plants": dict(
                name=names,
                bus="1",
                downstream="",
                travel_h=0,
                volume_min_hm3=h[6] * 0.0036,
                volume_max_hm3=h[7] * 0.0036,
                volume_initial_hm3=h[5] * 0.0036,
                volume_target_hm3=h[6] * 0.0036,
                spill_max_m3s=h[4],
                initial_outflow_m3s=0,
            ),
            "groups": dict(
                plant=names,
                group="1",
                flow_min_m3s=0,
                flow_max_m3s=h[3],
                p_min_mw=0,
                p_max_mw=h[1] * h[3],
            ),
            "planes": dict(
                plant=names, group="1", constant=0, volume=0, flow=h[1], outflow=0, spill=0
            ),
            "load": dict(realization="", hour=hour, load_mw=numbers("Loads", 3, hours)),
            "inflow": dict(realization="", hour=hour) | dict(zip(names, h[8:].T, strict=True)),
        }.items()
    }


def _series(table: pd.DataFrame, columns: list[str]) -> tuple[Any, Floats, Floats]:
    names = [n for n in table.realization.unique() if n] or ["1"]
    values = np.array(
        [table[table.realization.isin(["", n])][columns].to_numpy(float) for n in names]
    )
    return np.array(names, dtype=np.str_), np.full(len(names), 1 / len(names)), values


def _read(path: Path, efficiency: Efficiency | None) -> tuple[s.System, dict[int, Production]]:
    if path.is_dir():
        settings = yaml.safe_load((path / "case.yaml").read_text())
        tables = {
            f.stem: pd.read_csv(f, dtype=str, keep_default_na=False) for f in path.glob("*.csv")
        }
    else:
        settings, tables = _mod(path)

    def col(table: str, name: str, kind: Any = float, default: Any = None) -> Any:
        frame = tables.get(table, pd.DataFrame())
        values = (
            frame[name].tolist()
            if name in frame
            else np.broadcast_to(0 if default is None else default, len(frame))
        )
        return np.array(values, dtype=kind)

    def index(table: str, name: str, names: Any) -> Any:
        return np.array(
            [list(names).index(n) if n else -1 for n in col(table, name, str)], dtype=np.int64
        )

    tables.setdefault("buses", pd.DataFrame({"name": ["1"], "load_weight": [1.0]}))
    buses = s.Buses(col("buses", "name", str), col("buses", "load_weight"))
    lines = s.Lines(
        col("lines", "name", str),
        index("lines", "from_bus", buses.name),
        index("lines", "to_bus", buses.name),
        col("lines", "reactance_pu"),
        col("lines", "limit_mw"),
    )
    p_min = col("thermal", "p_min_mw")
    thermal = s.Thermal(
        col("thermal", "name", str),
        index("thermal", "bus", buses.name),
        p_min,
        *(
            col("thermal", c, int if c.startswith("min_") or c == "initial_hours" else float)
            for c in [
                "p_max_mw",
                "ramp_up_mw_h",
                "ramp_down_mw_h",
                "min_up_h",
                "min_down_h",
                "cost_fixed",
                "cost_linear",
                "cost_quadratic",
                "startup_cost",
                "initial_power_mw",
                "initial_hours",
            ]
        ),
        col("thermal", "startup_limit_mw", float, p_min),
        col("thermal", "shutdown_limit_mw", float, p_min),
        col("thermal", "provides_reserve", bool),
    )  # type: ignore
    names = col("plants", "name", str)
    plants = s.Plants(
        names,
        index("plants", "bus", buses.name),
        index("plants", "downstream", names),
        col("plants", "travel_h", int),
        *(
            col("plants", c)
            for c in [
                "volume_min_hm3",
                "volume_max_hm3",
                "volume_initial_hm3",
                "volume_target_hm3",
                "spill_max_m3s",
                "initial_outflow_m3s",
            ]
        ),
    )
    groups = s.Groups(
        col("groups", "group", str),
        index("groups", "plant", names),
        col("groups", "units", int, 1),
        *(
            col("groups", c, float, np.nan)
            for c in ["flow_min_m3s", "flow_max_m3s", "p_min_mw", "p_max_mw", "rms", "max"]
        ),
    )
    keys = list(zip(col("groups", "plant", str), groups.name, strict=True))
    owner = [
        keys.index(k)
        for k in zip(col("planes", "plant", str), col("planes", "group", str), strict=True)
    ]
    planes = s.Planes(
        np.array(owner, dtype=np.int64),
        *(col("planes", c) for c in ["constant", "volume", "flow", "outflow", "spill"]),
    )
    name, probability, load = _series(tables["load"], ["load_mw"])
    loads = s.Loads(
        name,
        probability,
        load * buses.load_weight / buses.load_weight.sum(),
        np.zeros(load.shape[:2]) + settings["reserve_fraction"],
    )
    steps = s.StartupSteps(np.zeros(0, int), np.zeros(0, int), np.zeros(0))
    system = s.System(
        path.stem,
        settings["first_stage_hours"],
        float(settings["deficit_cost"]),
        float(settings["shortfall_cost"]),
        settings.get("cost_cuts", 10),
        thermal,
        steps,
        plants,
        groups,
        planes,
        buses,
        lines,
        loads,
        s.Inflows(*_series(tables["inflow"], list(names))),
    )
    if "planes" in tables:
        return system, {}
    registry = pd.read_csv(path / settings["registry"], index_col=0)
    low, high = fitted_volume_range(system)
    productions, fits = {}, []
    for g, plant in enumerate(groups.plant):
        row = registry.loc[col("plants", "registry_code", int)[plant]]
        hydraulics = Hydraulics(
            tuple(row[f"PCV({k})"] for k in range(5)),
            tuple(row[f"PJA{k}(1)"] for k in range(5)),
            row.iloc[8],
            row.iloc[10] / 100 * (row.iloc[9] == 1),
            row.iloc[10] * (row.iloc[9] == 2),
            row.iloc[11] == "Yes",
        )
        productions[g] = Production(
            hydraulics, groups.units[g], groups.flow_max[g], efficiency or default_efficiency
        )
        fits.append(fit_group(system, g, productions[g], (low[plant], high[plant])))
    planes = s.Planes(
        np.arange(len(fits)).repeat([len(f.coefficients) for f in fits]),
        *np.vstack([f.coefficients for f in fits]).T.copy(),
    )
    groups = replace(
        groups,
        fit_rms_error=np.array([f.rms_error for f in fits]),
        fit_max_error=np.array([f.max_error for f in fits]),
    )
    return replace(system, groups=groups, planes=planes), productions
