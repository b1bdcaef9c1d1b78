"""Renewables, as a kind of asset."""

from types import ModuleType

from shuc.assets.kind import Kind, deferred
from shuc.assets.renewables import reading, results
from shuc.assets.renewables.columns import RenewableInput, RenewableSchedule


def _rows() -> ModuleType:
    from shuc.assets.renewables import rows

    return rows


RENEWABLES = Kind(
    input=RenewableInput,
    schedule=RenewableSchedule,
    layouts=reading.LAYOUTS,
    read=reading.read_renewables,
    export=reading.export_renewables,
    **deferred(_rows, "add_rows", "supply", "decode", "conflicts"),
    fleet=results.renewable_fleet,
    sections={"Renewables": results.renewable_blocks},
    first_stage=results.FIRST_STAGE,
)
