"""Fuels, as a kind of asset. The units pay for them, and rules may limit them."""

from types import ModuleType

from shuc.assets.fuels import reading, results
from shuc.assets.fuels.columns import FuelInput
from shuc.assets.kind import Kind, deferred


def _rows() -> ModuleType:
    from shuc.assets.fuels import rows

    return rows


FUELS = Kind(
    input=FuelInput,
    layouts=reading.LAYOUTS,
    **deferred(_rows, "add_rows"),
    read=reading.read_fuels,
    sections={"Fuels": results.fuel_blocks},
)
