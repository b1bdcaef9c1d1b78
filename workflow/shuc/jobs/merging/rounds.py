"""Adaptive partitions (Song and Luedtke, 2015): solve with like scenarios merged, then split.

With every decision shared, the mean of some scenarios' dispatches is one of their mean scenario,
at their mean cost. So the merged problem's bound holds for the whole. Its commitment is then
dispatched in every scenario, and the groups that cost more than their means did are split.
"""

import logging
import threading
import time
from typing import Protocol

import numpy as np

from shuc.assets.fans import Fan
from shuc.assets.hourly import hourly_equivalent
from shuc.assets.instance import Instance
from shuc.assets.system import Schedule, on_nodes
from shuc.base.arrays import Floats, Ints
from shuc.base.errors import InputError
from shuc.base.gaps import scale_of
from shuc.base.workers import Workers
from shuc.jobs.following import held_decisions
from shuc.jobs.merging.dispatching import Followed, follow_in_all
from shuc.jobs.merging.record import Record
from shuc.model import build_model
from shuc.numerics.partition import halves, split_into, with_singles
from shuc.result import Result
from shuc.settings import Settings
from shuc.verify.schedule import check_schedule

_log = logging.getLogger(__name__)
_FIRST_GROUPS, _MOST_EXTREMES = 16, 12
"""Beside the groups, the scenarios that most often need the most or the least stand alone."""
_MANY_SCENARIOS = 80
"""With fewer, two rounds take as long as the whole tree does."""
_OWN_GAP = 0.6
"""Of the gap that is wanted, for the merged problem. The rest is for what merging loses."""
_FOLLOWING_MARGIN = 1.3
"""So many times what the last dispatch of all scenarios took is set aside for the next."""
_SOLVE_SHARE = 0.4
"""Of the time that is then left, for a merged solve."""
_SPLIT_LOSS = 0.9
"""The groups that make up so much of the loss are split."""


class SolveWhole(Protocol):
    def __call__(
        self,
        instance: Instance,
        settings: Settings,
        *,
        stop: threading.Event | None,
        workers: Workers | None,
        plan: Schedule | None,
    ) -> Result: ...


def mergeable_fan(instance: Instance, settings: Settings) -> Fan | None:
    """None unless its scenarios are many, and differ only in the limits of one convex dispatch."""
    system = instance.system
    if settings.strategy != "auto" or settings.bound_only:
        return None
    if len(instance.tree.leaves) < _MANY_SCENARIOS or not len(system.thermal):
        return None
    is_shared = (
        max(system.shared_commitment_hours, len(instance.held_on)) >= instance.tree.hour.max()
    )
    has_other_decisions = len(system.plants) or system.added_kinds or system.trades.bid.any()
    if not is_shared or has_other_decisions or instance.is_risk_averse():
        return None
    if (fan := Fan.of(instance)) is None:
        return None
    # Only a positive load can go unserved, which is no convex limit.
    loads = instance.load[fan.paths]
    changes_sign = ((loads > 0).any(axis=0) & (loads < 0).any(axis=0)).any()
    by_path = (values[fan.paths] for values in instance.varied.values())
    is_alike = (
        np.array_equal(each, np.broadcast_to(each[0], each.shape), equal_nan=True)
        for each in by_path
    )
    if changes_sign or not all(is_alike):
        return None
    return fan if _has_only_units_to_commit(fan) else None


def _has_only_units_to_commit(fan: Fan) -> bool:
    pair = hourly_equivalent(fan.part(np.arange(2), np.ones(2)))
    model = build_model(pair, tight=False, cuts=False)
    others = model.columns(*(name for name in model.decisions if name != "thermal_on"))
    return len(others) == 0 and not model.crossing_blocks


def solve_by_merging(
    solve: SolveWhole, fan: Fan, record: Record, workers: Workers | None, plan: Schedule | None
) -> None:
    settings = record.settings
    clock = record.clock
    groups = _first_groups(fan)
    own_gap = _OWN_GAP * settings.gap
    following_seconds = 0.0
    along = plan and on_nodes(plan, fan.paths[0])
    while (
        not record.is_closed()
        and (left := clock.remaining() - _FOLLOWING_MARGIN * following_seconds) > 0
    ):
        merged = fan.merged(groups)
        own = settings.model_copy(update={"gap": own_gap, "time_limit": _SOLVE_SHARE * left})
        start = along and on_nodes(along, merged.tree.hour - 1)
        try:
            found = solve(merged, own, stop=clock.as_event(), workers=workers, plan=start)
        except InputError as error:
            if record.schedule is None:
                raise
            _log.warning("warning: no more scenarios can be told apart: %s", error)
            return
        record.note_bound(found, len(groups))
        if found.schedule is None or record.is_closed() or clock.expired():
            record.was_cut_short = True
            return
        began = time.monotonic()
        along = on_nodes(found.schedule, merged.tree.paths()[0])
        held = held_decisions(merged, found.schedule, fan.shared, int(merged.tree.hour.max()))
        followed = follow_in_all(fan, held, settings, workers, clock)
        if followed.schedule is not None:
            record.offer(followed.schedule)
            following_seconds = time.monotonic() - began
        finer = _refined(fan, groups, merged, found.schedule, followed, settings.gap)
        if len(finer) == len(groups):
            if found.summary.status == "stalled" or own_gap == 0 or followed.schedule is None:
                return
            own_gap /= 2
        groups = finer
    record.was_cut_short = True


def _first_groups(fan: Fan) -> list[Ints]:
    instance = fan.instance
    net = instance.net_load()[fan.paths[:, fan.shared :]]
    needed = net + instance.reserve[fan.paths[:, fan.shared :]]
    counts = np.bincount(np.append(needed.argmax(axis=0).repeat(2), net.argmin(axis=0)))
    extremes = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), _MOST_EXTREMES)]
    groups = with_singles([np.arange(len(net))], extremes)
    return split_into(_series(fan), fan.probability, groups, len(extremes) + _FIRST_GROUPS)


def _series(fan: Fan) -> Floats:
    instance = fan.instance
    by_node = np.column_stack(
        [instance.load, instance.reserve, instance.available, instance.must_take]
    )
    return by_node[:, np.ptp(by_node, axis=0) > 0][fan.paths].reshape(len(fan.paths), -1)


def _refined(
    fan: Fan, groups: list[Ints], merged: Instance, plan: Schedule, followed: Followed, gap: float
) -> list[Ints]:
    """The same groups, if merging has lost too little to matter."""
    if followed.schedule is None:
        return with_singles(groups, followed.unable)
    weights = fan.probability
    paid = np.array([weights[each] @ followed.costs[each].sum(axis=1) for each in groups])
    foreseen = (
        check_schedule(merged, plan).scenario_costs * merged.tree.probability[merged.tree.leaves]
    )
    losses = (paid - foreseen).clip(0)
    if losses.sum() <= (1 - _OWN_GAP) / 2 * gap * scale_of(paid.sum()):
        return groups
    order = np.argsort(-losses)
    count = np.searchsorted(losses[order].cumsum(), _SPLIT_LOSS * losses.sum()) + 1
    # Each period's cost shows where a scenario runs short, as its series do not.
    parts = [part for at in order[:count] for part in halves(followed.costs, weights, groups[at])]
    return parts + [groups[at] for at in order[count:]]
