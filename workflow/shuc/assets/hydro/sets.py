"""What the model commits. A group is one set of turbines, unless it goes by turbine or has zones.

Then it has a band of output between each two zones, and in each band a set for each turbine. The
set of rank k is on if more than k turbines run in its band. So each count has one form, and the
search meets no symmetry. The turbines of one band are alike, and do best with the same flow.
"""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shuc.assets.figures.naming import ON
from shuc.assets.hydro.columns import Groups, Planes
from shuc.assets.hydro.zones import Zones
from shuc.assets.instance import Instance
from shuc.base.arrays import Bools, Floats, Ints

_ROUNDING = 1e-9
"""A share of a group's maximum may miss the minimum in its last digits."""


@dataclass(frozen=True)
class TurbineSets:
    """The groups of `instance` are the sets, each under its group's name.

    `floor` and `top` are the limits on a turbine's output whatever its band, by node if they vary.
    `most_on` is by group. A group's sets follow each other, by band and then by rank.
    """

    instance: Instance
    owner: Ints
    rank: Ints
    band_low: Floats
    floor: Floats
    top: Floats
    most_on: Ints

    @property
    def are_groups(self) -> bool:
        return len(self.owner) == len(self.most_on)

    def by_group(self, values: NDArray[Any]) -> NDArray[Any]:
        """From (node, set) to (node, group)."""
        if self.are_groups:
            return values
        return np.add.reduceat(values, np.searchsorted(self.owner, np.arange(len(self.most_on))), 1)

    def band_counts(self) -> Ints:
        """By group."""
        return np.bincount(self.owner[self.rank == 0], minlength=len(self.most_on))

    def above(self, zones: Zones) -> Bools:
        """Shape (set, zone)."""
        return (self.owner[:, None] == zones.group) & (self.band_low[:, None] >= zones.high)

    def stacked(self, on: Bools) -> Floats:
        """As many (node, set) are on in each band, but those are its first."""
        first = np.arange(len(self.rank)) - self.rank
        counts = np.zeros(on.shape)
        np.add.at(counts.T, first, on.T)
        return (counts[:, first] - self.rank).clip(0, 1)

    def pattern_count(self, groups: Ints) -> int:
        """Of the ways in which these groups can run."""
        pairs = zip(self.most_on[groups].tolist(), self.band_counts()[groups].tolist(), strict=True)
        return math.prod(math.comb(most + bands, bands) for most, bands in pairs)

    def patterns(self, groups: Ints) -> Bools:
        """Those ways, shaped (pattern, set of these groups)."""
        ways = []
        for most, bands in zip(self.most_on[groups], self.band_counts()[groups], strict=True):
            # Each turbine is in one of the bands, or off.
            places = itertools.combinations_with_replacement(range(bands + 1), most)
            counts = (np.bincount(each, minlength=bands + 1)[1:, None] for each in places)
            ways.append([(np.arange(most) < each).ravel() for each in counts])
        nothing = np.zeros(0, dtype=bool)
        return np.array(
            [np.hstack([nothing, *own[::-1]]) for own in itertools.product(*ways[::-1])]
        )


def turbine_sets(instance: Instance) -> TurbineSets:
    system = instance.system
    table = system.groups
    groups = instance.on_nodes(table)
    most = table.most_on()
    if (most == 1).all() and not len(system.zones):
        each = np.arange(len(table))
        lowest = np.full(len(table), -np.inf)
        return TurbineSets(instance, each, 0 * each, lowest, groups.p_min, groups.p_max, most)
    top = _share(groups.p_max, groups.p_min, most)
    bands = [_bands(system.zones, group, groups.p_min, top) for group in range(len(table))]
    listed = [
        (group, rank, *band)
        for group, own in enumerate(bands)
        for band in own
        for rank in range(most[group])
    ]
    owner, rank, low, high = map(np.array, zip(*listed, strict=True))

    def figures(of: Groups) -> dict[str, Floats]:
        return {
            "flow_min": of.flow_min[..., owner],
            "flow_max": _share(of.flow_max, of.flow_min, most)[..., owner],
            "p_min": np.maximum(of.p_min[..., owner], low),
            "p_max": np.minimum(_share(of.p_max, of.p_min, most)[..., owner], high),
            "startup_cost": of.startup_cost[..., owner],
        }

    columns: dict[str, Any] = {name: values[owner] for name, values in vars(table).items()}
    columns |= figures(table)
    columns |= {"by_turbine": rank < 0, "initial_on": 1 * (rank < table.initial_on[owner])}
    varied = {key: values for key, values in instance.varied.items() if key[0] is not Groups}
    varied |= {(Groups, name): each for name, each in figures(groups).items() if each.ndim > 1}
    if (Groups, ON) in instance.varied:
        held = instance.holds(table)[:, owner]
        is_open = np.isnan(held) | ((held > 0) & (np.array([*map(len, bands)]) > 1)[owner])
        varied[Groups, ON] = np.where(is_open, np.nan, rank < held)
    planes = _planes(system.planes, owner, most)
    split = replace(system, groups=Groups(**columns), planes=planes, zones=Zones.empty())
    own = replace(instance, system=split, varied=varied)
    return TurbineSets(own, owner, rank, low, groups.p_min[..., owner], top[..., owner], most)


def _share(whole: Floats, least: Floats, turbines: Ints) -> Floats:
    share = whole / turbines
    return np.where(abs(share - least) <= _ROUNDING * least, least, share)


def _bands(zones: Zones, group: int, floor: Floats, top: Floats) -> list[tuple[float, float]]:
    """Those that its range ever reaches. A group that can never run keeps one."""
    every = zones.bands(group)
    least, most = floor[..., group].min(), top[..., group].max()
    return [(low, high) for low, high in every if low <= most and least <= high] or every[:1]


def _planes(planes: Planes, owner: Ints, turbines: Ints) -> Planes:
    of_set, plane = np.nonzero(owner[:, None] == planes.group)
    share = 1 / turbines[owner[of_set]]
    terms = {
        name: share * getattr(planes, name)[plane]
        for name in ("constant", "volume", "outflow", "spill")
    }
    return Planes(group=of_set, flow=planes.flow[plane], **terms)
