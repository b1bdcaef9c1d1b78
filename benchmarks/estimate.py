"""The tasks of a wide tree, and the share of them that is serial."""

import pickle
import threading
from dataclasses import replace
from statistics import mean

import numpy as np

from benchmarks.cases import public
from benchmarks.measure import Until, cpu_timed, header, percent, row, solve_settings
from benchmarks.sizes import sized
from shuc.assets.demand.columns import Loads
from shuc.assets.fans import Fan
from shuc.assets.hydro.columns import Inflows
from shuc.assets.instance import Instance, build_instance
from shuc.base.arrays import Floats
from shuc.base.cpu import cpu_seconds
from shuc.formats.case.reading import read_system
from shuc.jobs.following import follow_pledged, held_decisions
from shuc.jobs.kernels import compile_kernels
from shuc.jobs.launch import solve_instance
from shuc.jobs.plan_and_follow import PLANNED_ON
from shuc.jobs.scenario_bounds import BUNDLE_SIZE
from shuc.run import Run
from shuc.verify.schedule import check_schedule

_GAP = 0.05
_SCENARIO_SECONDS = 30.0
_BYTES_A_SECOND = 1e9 / 8
"""A gigabit network."""


class _CpuLimit(threading.Event):
    """Other work on the machine then changes nothing."""

    def __init__(self, seconds: float) -> None:
        super().__init__()
        self._end = cpu_seconds() + seconds

    def is_set(self) -> bool:
        return cpu_seconds() > self._end


def _national() -> Instance:
    """Ten inflows and ten loads, each a random blend of the case's own."""
    count = sized(10, 3)
    system = read_system(public("cases/brazil-2025"))
    rng = np.random.default_rng(0)
    names = np.arange(count).astype(str)
    chances = np.full(count, 1 / count)

    def blends(values: Floats) -> Floats:
        mixed = np.tensordot(rng.dirichlet(np.full(len(values), 0.5), count), values, 1)
        mixed[:, : system.first_stage_hours] = values[0, : system.first_stage_hours]
        return mixed

    loads = Loads(names, chances, blends(system.loads.power), blends(system.loads.reserve_fraction))
    inflows = Inflows(names, chances, blends(system.inflows.flow))
    return build_instance(replace(system, inflows=inflows, loads=loads))


def _size(*things: object) -> int:
    return sum(len(pickle.dumps(each, pickle.HIGHEST_PROTOCOL)) for each in things)


def estimate(_: list[str]) -> None:
    """`auto` on 100 scenarios of the national system: measured tasks, and their serial share.

    A bundle is solved to the end of its root. The plan is solved to 5%, and a scenario for 30 s.
    """
    compile_kernels()
    instance = _national()
    settings = solve_settings("auto", gap=_GAP, time_limit=1800)
    run, building = cpu_timed(Run, instance, settings)
    fan = Fan.of(instance)
    bundles = fan.bundles(BUNDLE_SIZE)
    reduced = fan.reduced(fan.typical(PLANNED_ON))
    header("Measured", "Count", "CPU s each", "MB each", "Gap")

    plan = solve_instance(reduced, settings)
    planning = plan.summary.cpu_seconds
    row("Plan", 1, f"{planning:.1f}", 0, percent(plan.summary.gap))

    held = held_decisions(reduced, plan.schedule, fan.shared, 0)
    scenarios = [instance.scenario(fan.paths[each]) for each in fan.typical(3)]
    outcomes = [
        follow_pledged(solve_instance, held, each, settings, _CpuLimit(_SCENARIO_SECONDS))
        for each in scenarios
    ]
    times = [each.summary.cpu_seconds for each in outcomes]
    following = mean(times)
    scenario_bytes = _size((held, scenarios[0]), outcomes[0])
    gap = max(each.upper / each.lower - 1 for each in outcomes)
    row("Scenario", len(fan.paths), f"{following:.1f}", f"{scenario_bytes / 1e6:.1f}", percent(gap))

    bundle = fan.part(bundles[0], fan.probability[bundles[0]])
    until = Until(lambda step: step.phase != "dual")
    bounding = solve_instance(bundle, settings, until, until.stop).summary.cpu_seconds
    row("Bundle", len(bundles), f"{bounding:.1f}", f"{_size(bundle) / 1e6:.1f}", "")

    def send_and_check() -> None:
        _size(*(fan.part(each, fan.probability[each]) for each in bundles))
        for path in fan.paths:
            _size((held, instance.scenario(path)), outcomes[0])
        # The one schedule stands in for all, so that the check has its full size.
        check_schedule(run.instance, fan.joined([outcomes[0].schedule] * len(fan.paths)))

    alone = building + cpu_timed(send_and_check)[1]
    row("Building, packing and checking", 1, f"{alone:.1f}", 0, "")

    sending = (len(bundles) * _size(bundle) + len(fan.paths) * scenario_bytes) / _BYTES_A_SECOND
    total = alone + planning + len(bundles) * bounding + len(fan.paths) * following
    serial = (alone + sending + planning) / total
    print(f"\nOne core: {total:.0f} s. Serial share: {percent(serial)}")
