"""Reserve products, as a kind of asset. It comes after the kinds that offer them."""

from types import ModuleType

from shuc.assets.kind import Kind, deferred
from shuc.assets.reserves import reading, results
from shuc.assets.reserves.columns import ReserveInput, ReserveSchedule


def _rows() -> ModuleType:
    from shuc.assets.reserves import rows

    return rows


RESERVES = Kind(
    input=ReserveInput,
    schedule=ReserveSchedule,
    layouts=reading.LAYOUTS,
    **deferred(_rows, "add_rows", "supply", "decode"),
    read=reading.read_reserves,
    sections={"Reserve products": results.product_blocks},
    first_stage=results.FIRST_STAGE,
)
