"""Hydro plants, as a kind of asset."""

from types import ModuleType

from shuc.assets.hydro import machine_results, reading, results, state
from shuc.assets.hydro.columns import HydroInput, HydroSchedule
from shuc.assets.kind import Kind, deferred


def _family() -> ModuleType:
    from shuc.assets.hydro import family

    return family


def _plane_rows() -> ModuleType:
    from shuc.assets.hydro import plane_rows

    return plane_rows


def _rows() -> ModuleType:
    from shuc.assets.hydro import rows

    return rows


HYDRO = Kind(
    input=HydroInput,
    schedule=HydroSchedule,
    layouts=reading.LAYOUTS,
    read=reading.read_hydro,
    export=reading.export_hydro,
    **deferred(_family, "add_rows"),
    **deferred(_plane_rows, "add_cuts"),
    **deferred(_rows, "supply", "decode", "commitment", "conflicts"),
    after=state.plants_after,
    into=state.water_into,
    fleet=results.hydro_fleet,
    other_fleets=(machine_results.pump_fleet,),
    sections={
        "Water": results.water_blocks,
        "Turbines and waterways": machine_results.machine_blocks,
    },
    first_stage=results.FIRST_STAGE,
)
