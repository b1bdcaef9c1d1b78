"""Demand, as a kind of asset. Its rows join all kinds, so the model adds them itself."""

from shuc.assets.demand import reading
from shuc.assets.demand.columns import DemandInput, DemandSchedule
from shuc.assets.kind import Kind

DEMAND = Kind(
    input=DemandInput,
    schedule=DemandSchedule,
    layouts=reading.LAYOUTS,
    read=reading.read_demand,
    export=reading.export_demand,
    first_stage={"unserved": {"power_mw": "deficit"}, "surplus": {"power_mw": "surplus"}},
)
