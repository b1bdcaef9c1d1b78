"""What people call an instance's scenarios and hours."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.arrays import Floats, Ints
from shuc.tables.periods import HOUR, Timing


@dataclass(frozen=True)
class Timeline:
    scenarios: list[str]
    probabilities: Floats
    paths: Ints
    """Shape (scenario, hour): each scenario's nodes."""
    first_stage_hours: int
    times: list[datetime] | None
    """When each hour starts, on the input's own clock, if it had timestamps."""
    committed_hours: int
    """Those in which all scenarios have one thermal commitment, the first stage's included."""
    timing: Timing = field(default_factory=Timing)

    @property
    def lengths(self) -> Floats:
        """Each period's, in hours."""
        return np.diff(self.timing.edges(self.paths.shape[1])) / HOUR

    def elapsed(self, periods: int) -> str:
        return "{}:{:02}".format(*divmod(round(self.timing.minutes_at(periods)), HOUR))

    def duration(self, periods: int) -> str:
        hours = float(self.timing.hours_at(periods))
        return f"{hours:,.6g} {'hour' if hours == 1 else 'hours'}"

    def hour_names(self) -> list[str]:
        if self.times is None and not self.timing.is_hourly:
            periods = range(self.paths.shape[1])
            return [f"{self.elapsed(each)} to {self.elapsed(each + 1)}" for each in periods]
        if self.times is None:
            return [f"Hour {hour}" for hour in range(1, self.paths.shape[1] + 1)]
        names = [f"{time:%Y-%m-%d %H:%M}" for time in self.times]
        # An hour comes twice when the clocks go back.
        first = {name: at for at, name in reversed(list(enumerate(names)))}
        return [f"{name} again" if first[name] < at else name for at, name in enumerate(names)]

    def short_names(self) -> list[str]:
        """For the headings of narrow columns. A date follows the first time of each later day."""
        if self.times is None:
            periods = range(self.paths.shape[1])
            return [str(at + 1) if self.timing.is_hourly else self.elapsed(at) for at in periods]
        days = [time.date() for time in self.times]
        return [
            f"{time:%H:%M}" if day == before else f"{time:%H:%M %m-%d}"
            for time, day, before in zip(self.times, days, [days[0], *days], strict=False)
        ]

    def end_names(self) -> list[str]:
        """When each period ends."""
        if self.times is None:
            return [f"After {self.elapsed(at + 1)}" for at in range(self.paths.shape[1])]
        last = self.times[-1] + timedelta(hours=self.lengths[-1])
        return [*self.hour_names()[1:], f"{last:%Y-%m-%d %H:%M}"]

    @property
    def parts_midway(self) -> bool:
        return len(self.paths) > 1 and 0 < self.first_stage_hours < self.paths.shape[1]

    def scenario_at(self, node: int) -> str:
        through = (self.paths == node).any(axis=1)
        if through.all() and len(through) > 1:
            return "All"
        return ", ".join(name for name, on in zip(self.scenarios, through, strict=True) if on)


def timeline_of(instance: Instance) -> Timeline:
    tree = instance.tree
    paths = tree.paths()
    first_stage = min(instance.system.first_stage_hours, paths.shape[1])
    if first_stage == 0 and len(paths) == 1:  # Nothing is unknown, so all of it is the plan.
        first_stage = paths.shape[1]
    on_nodes = instance.times()
    times = None if on_nodes is None else on_nodes[paths[0]].tolist()
    names = instance.scenario_names().tolist()
    committed = min(max(instance.system.shared_commitment_hours, first_stage), paths.shape[1])
    chances = tree.probability[tree.leaves]
    return Timeline(names, chances, paths, first_stage, times, committed, instance.system.timing)
