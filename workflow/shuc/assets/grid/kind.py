"""The grid, as a kind of asset. Its lines join all kinds, so the model adds their rows itself."""

from types import ModuleType

from shuc.assets.grid import reading, results
from shuc.assets.grid.columns import GridInput, GridSchedule
from shuc.assets.kind import Kind, deferred


def _rows() -> ModuleType:
    from shuc.assets.grid import rows

    return rows


GRID = Kind(
    input=GridInput,
    schedule=GridSchedule,
    layouts=reading.LAYOUTS,
    read=reading.read_grid,
    export=reading.export_grid,
    **deferred(_rows, "add_rows", "supply", "decode"),
    transfers=results.link_fleet,
    first_stage=results.FIRST_STAGE,
    sections={"Lines": results.line_blocks, "Links": results.link_blocks},
)
