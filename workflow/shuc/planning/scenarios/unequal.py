"""A history has even steps. Unequal periods are drawn on those, and each then gets its mean."""

from dataclasses import replace

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.planning.scenarios.branching import Branch
from shuc.planning.scenarios.drawing import Records, draw_scenarios
from shuc.planning.scenarios.forecast import Forecast, Horizon
from shuc.planning.scenarios.request import Request
from shuc.tables.faults import Faults
from shuc.tables.times.clock import HOUR, MINUTE


def draw_on_periods(
    horizon: Horizon, forecasts: list[Forecast], records: Records, request: Request
) -> tuple[dict[str, dict[str, Floats]], list[Branch]]:
    if not horizon.lengths:
        return draw_scenarios(horizon, forecasts, records, request, Faults())
    steps = MINUTE * np.array(horizon.lengths) // horizon.step
    edges = np.append(0, steps.cumsum())

    def repeated(columns: dict[str, Floats]) -> dict[str, Floats]:
        return {
            name: np.broadcast_to(each, len(steps)).repeat(steps) for name, each in columns.items()
        }

    def period_at(step: int) -> int:
        if step not in edges:
            raise InputError(
                f"{horizon.source}: scenarios cannot part after {step * horizon.step / HOUR:g} "
                "hours: that must fall between two of its periods"
            )
        return int(np.searchsorted(edges, step))

    even = replace(horizon, periods=int(edges[-1]), lengths=())
    spread = [replace(f, columns=repeated(f.columns), floors=repeated(f.floors)) for f in forecasts]
    drawn, branches = draw_scenarios(even, spread, records, request, Faults())
    means = {
        table: {
            name: np.add.reduceat(each, edges[:-1], 1) / steps for name, each in columns.items()
        }
        for table, columns in drawn.items()
    }
    return means, [replace(b, first=period_at(b.first), end=period_at(b.end)) for b in branches]
