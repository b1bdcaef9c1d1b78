"""What people call an instance's scenarios and hours."""

from dataclasses import dataclass
from datetime import datetime

from shuc.assets.instance import Instance
from shuc.base.arrays import Floats, Ints
from shuc.tables.periods import HOUR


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
    period_minutes: int = HOUR

    @property
    def period_hours(self) -> float:
        return self.period_minutes / HOUR

    def elapsed(self, periods: int) -> str:
        return "{}:{:02}".format(*divmod(periods * self.period_minutes, HOUR))

    def duration(self, periods: int) -> str:
        hours = periods * self.period_hours
        return f"{hours:,.6g} hour{'s' * (hours != 1)}"

    def hour_names(self) -> list[str]:
        if self.times is None and self.period_minutes != HOUR:
            periods = range(self.paths.shape[1])
            return [f"{self.elapsed(each)} to {self.elapsed(each + 1)}" for each in periods]
        if self.times is None:
            return [f"Hour {hour}" for hour in range(1, self.paths.shape[1] + 1)]
        names = [f"{time:%Y-%m-%d %H:%M}" for time in self.times]
        # An hour comes twice when the clocks go back.
        first = {name: at for at, name in reversed(list(enumerate(names)))}
        return [name + " again" * (first[name] < at) for at, name in enumerate(names)]

    def scenario_at(self, node: int) -> str:
        through = (self.paths == node).any(axis=1)
        if through.all() and len(through) > 1:
            return "All"
        return ", ".join(name for name, on in zip(self.scenarios, through, strict=True) if on)


def timeline_of(instance: Instance) -> Timeline:
    tree, paths = instance.tree, instance.tree.paths()
    first_stage = min(instance.system.first_stage_hours, paths.shape[1])
    on_nodes = instance.times()
    times = None if on_nodes is None else on_nodes[paths[0]].tolist()
    names = instance.scenario_names().tolist()
    committed = min(max(instance.system.shared_commitment_hours, first_stage), paths.shape[1])
    chances, minutes = tree.probability[tree.leaves], instance.system.period_minutes
    return Timeline(names, chances, paths, first_stage, times, committed, minutes)
