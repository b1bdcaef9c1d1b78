"""Thermal units, as a kind of asset."""

from types import ModuleType

from shuc.assets.kind import Kind, deferred
from shuc.assets.thermal import held, reading, results, state
from shuc.assets.thermal.columns import ThermalInput, ThermalSchedule


def _family() -> ModuleType:
    from shuc.assets.thermal import family

    return family


def _rows() -> ModuleType:
    from shuc.assets.thermal import rows

    return rows


def _cuts() -> ModuleType:
    from shuc.assets.thermal import cuts

    return cuts


THERMAL = Kind(
    input=ThermalInput,
    schedule=ThermalSchedule,
    layouts=reading.LAYOUTS,
    read=reading.read_thermal,
    export=reading.export_thermal,
    **deferred(_family, "add_rows"),
    **deferred(_cuts, "add_cuts"),
    **deferred(_rows, "supply", "decode"),
    conflicts=held.conflicts,
    after=state.units_after,
    into=state.orders_into,
    sections={"Modes and trajectories": results.station_blocks},
    fleet=results.thermal_fleet,
    first_stage=results.FIRST_STAGE,
)
