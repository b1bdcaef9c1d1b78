"""Outages, as a kind of asset. They only bound the variables of units and groups."""

from shuc.assets.kind import Kind
from shuc.assets.outages import reading, state
from shuc.assets.outages.columns import OutageInput

OUTAGES = Kind(
    input=OutageInput,
    layouts=reading.LAYOUTS,
    read=reading.read_outages,
    after=state.outages_after,
    into=state.outages_into,
)
