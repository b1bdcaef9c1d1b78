"""What the units offer in each hour, as a linear function of their commitment.

Above a base, output comes in blocks of one cost a MWh. A start closes a unit's top blocks until it
can have ramped up to them, and a stop likewise before it. Of events within one minimum up time
at most one happens, so their effects add up. Ramps are otherwise left out.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from shuc.assets.instance import Instance
from shuc.assets.thermal.costs import fuel_cuts
from shuc.assets.thermal.rows import held_states
from shuc.assets.windows import LONGEST_WINDOW
from shuc.base.arrays import Floats, Ints
from shuc.structure.blocks import ABSENT
from shuc.structure.model import Model

_Pair = tuple[sparse.csr_array, sparse.csr_array]
"""Two upper limits on the same rows: with all starts counted, and with all stops."""


class Near(NamedTuple):
    """In MW above the base: each (hour, block), and each (hour, unit)'s output and reserve."""

    widths: sparse.csr_array
    room: sparse.csr_array


class Offers:
    """`chain` has one scenario, and `model` its commitment. The matrices take a point of that.

    `on` has a row for each (hour, unit).
    """

    def __init__(self, chain: Instance, model: Model) -> None:
        self._units = chain.system.thermal
        self._model = model
        self._hours = len(chain.tree)
        self._follows_ramps = chain.system.reserve_follows_ramps
        self.base, self._top = _reach_of_the_initial_output(chain)
        constant, slope, until = fuel_cuts(chain.system)
        self.base_cost = (constant + slope * self.base[..., None]).max(axis=2)
        each = range(len(self._units))
        middles, widths = zip(*(self._blocks(unit, until[unit]) for unit in each), strict=True)
        self.unit = np.repeat(each, [len(middle) for middle in middles])
        at_middles = constant[self.unit] + slope[self.unit] * np.concatenate(middles)[:, None]
        self.slope = slope[self.unit, at_middles.argmax(axis=1)]
        self._widths = self._by_hour(widths)
        self._rooms = self._by_hour(map(self._room, each))
        identity = sparse.eye_array(len(model.program.cost), format="csr")
        self.on = identity[model.columns("thermal_on")]

    def near(self, commitment: Floats) -> Near:
        """No commitment has more than they say, and this one, if it is whole, has no less."""
        return Near(_lesser(self._widths, commitment), _lesser(self._rooms, commitment))

    def _limits(self, unit: int) -> tuple[Floats, Floats]:
        """The most output so many hours after a start, and before the last hour on."""
        units = self._units
        lags = np.arange(min(units.min_up[unit], self._hours, LONGEST_WINDOW))
        most = units.p_max[unit]
        after = units.startup_limit[unit] + lags * min(units.ramp_up[unit], most)
        before = units.shutdown_limit[unit] + lags * min(units.ramp_down[unit], most)
        return after[after < most], before[before < most]

    def _blocks(self, unit: int, until: Floats) -> tuple[Floats, _Pair]:
        after, before = self._limits(unit)
        least, most = self._units.p_min[unit], self._units.p_max[unit]
        corners = np.unique(np.r_[least, most, until, after, before].clip(least, most))
        left = corners[:-1, None]
        right = corners[1:, None]
        width = np.minimum(right, self._top[:, unit]) - np.maximum(left, self.base[:, unit])
        width = width.clip(0)[..., None]
        rows = self._pair(unit, width, *(width * (at <= left)[:, None] for at in (after, before)))
        return (corners[:-1] + corners[1:]) / 2, rows

    def _room(self, unit: int) -> _Pair:
        units = self._units
        after, before = self._limits(unit)
        top = self._top[None, :, [unit]]
        if not self._follows_ramps:
            top = 0 * top + units.p_max[unit]
            after = after[:0]
            before = before[:0]
        # Only the last hour's reserve is held by the stop itself. Earlier, it is by the ramp up.
        swing = units.ramp_down[unit] + units.ramp_up[unit]
        before[1:] = np.maximum(before[1:] + swing, units.startup_limit[unit])
        lost = (top - after).clip(0), (top - before).clip(0)
        return self._pair(unit, top - self.base[None, :, [unit]], *lost)

    def _pair(self, unit: int, on: Floats, starts: Floats, stops: Floats) -> _Pair:
        def beside(these: Floats, others: Floats) -> Floats:
            reach = ((others > 0) * np.arange(1, others.shape[2] + 1)).max(axis=2, initial=0)
            return these * (np.arange(these.shape[2]) + reach[..., None] < self._units.min_up[unit])

        return (
            self._rows(unit, on, starts, beside(stops, starts)),
            self._rows(unit, on, beside(starts, stops), stops),
        )

    def _rows(self, unit: int, on: Floats, starts: Floats, stops: Floats) -> sparse.csr_array:
        """A row for each (item, hour): `on`, less what each lag's start or stop takes from it."""
        x = self._model.variables
        hour = np.arange(self._hours)[:, None]

        def at(name: str, hours: Ints) -> Ints:
            is_inside = (hours >= 0) & (hours < self._hours)
            return np.where(is_inside, x[name][hours % self._hours, unit], ABSENT)

        earlier = hour - np.arange(starts.shape[2])
        later = hour + 1 + np.arange(stops.shape[2])
        columns = np.hstack([at("thermal_on", hour), at("start", earlier), at("stop", later)])
        values = np.dstack([on, -starts, -stops]) * (columns != ABSENT)
        item, time, event = np.nonzero(values)
        places = item * self._hours + time, columns[time, event]
        shape = len(on) * self._hours, len(self._model.program.cost)
        return sparse.csr_array((values[item, time, event], places), shape=shape)

    def _by_hour(self, of_units: Iterable[_Pair]) -> _Pair:
        first, second = (sparse.vstack(rows, format="csr") for rows in zip(*of_units, strict=True))
        order = np.arange(first.shape[0]).reshape(-1, self._hours).T.ravel()
        return first[order], second[order]


def _lesser(pair: _Pair, commitment: Floats) -> sparse.csr_array:
    is_second = pair[1] @ commitment < pair[0] @ commitment
    rows = np.arange(len(is_second)) + len(is_second) * is_second
    return sparse.vstack(pair, format="csr")[rows]


def _reach_of_the_initial_output(chain: Instance) -> tuple[Floats, Floats]:
    """The least and the most that each (hour, unit) can give when on."""
    units = chain.system.thermal
    hour = chain.tree.hour[:, None]
    up, down = (np.minimum(ramp, units.p_max) for ramp in (units.ramp_up, units.ramp_down))
    was_on = units.initial_hours > 0
    is_held = np.logical_and.accumulate(held_states(chain)[0])
    is_unbroken = was_on & (is_held | (hour <= units.min_down))
    least = np.maximum(units.p_min, is_unbroken * (units.initial_power - down * hour))
    restarted = (hour > units.min_down) * (units.startup_limit + up * (hour - 1 - units.min_down))
    most = np.where(was_on, np.maximum(units.initial_power + up * hour, restarted), np.inf)
    return least, most.clip(least, units.p_max)
