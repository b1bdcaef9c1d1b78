"""Stores of energy, as a kind of asset."""

from types import ModuleType

from shuc.assets.kind import Kind, deferred
from shuc.assets.storage import reading, results, state
from shuc.assets.storage.columns import StorageInput, StorageSchedule


def _rows() -> ModuleType:
    from shuc.assets.storage import rows

    return rows


STORAGE = Kind(
    input=StorageInput,
    schedule=StorageSchedule,
    layouts=reading.LAYOUTS,
    read=reading.read_storage,
    export=reading.export_storage,
    **deferred(_rows, "add_rows", "supply", "decode", "conflicts"),
    after=state.stores_after,
    remains=state.cycles_left,
    into=state.stores_into,
    fleet=results.storage_fleet,
    sections={"Storage": results.energy_blocks},
    first_stage=results.FIRST_STAGE,
)
