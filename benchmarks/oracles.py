"""The speed of the oracles: special-purpose against general, and two threads against one."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from benchmarks.cases import paper_instance, paper_names
from benchmarks.measure import header, in_own_process, measure, row, timed
from benchmarks.sizes import TINY_HOURS, sized
from shuc.assets.instance import Instance
from shuc.assets.thermal.family import UNITS
from shuc.assets.thermal.oracle import ThermalOracle
from shuc.base.clock import Clock
from shuc.jobs.launch import solve_instance
from shuc.model import build_model
from shuc.model.problem import formulate
from shuc.numerics.backend import Backend
from shuc.numerics.bundle.problem import Oracle, Request
from shuc.result import Summary
from shuc.settings import Settings
from shuc.structure.decomposition import decompose
from shuc.structure.model import Model

_PRICE_VECTORS = 4
_PRICE_SPREAD = 0.1
# Strategy, system and hours. UD2 has an oracle for each cascade, and A and B have one cascade.
_THREAD_CASES = (
    ("sd", "A", (2, 1)),
    ("sd", "D", (1, 1)),
    ("ud2", "D", (2, 1)),
    ("ud2", "E", (3, 2)),
    ("ud2", "E", (4, 4)),
)


def thermal(systems: list[str]) -> None:
    """The dynamic programme beside MILP oracles, on 120 nodes, at prices drawn around UD3's."""
    header("System", "Programme, ms", "MILPs, ms", "Speed-up", "Values differ by", "MB")
    for name in systems or paper_names():
        (quick, slow, difference), memory = in_own_process(_both_ways, paper_instance(name))
        figures = f"{1e3 * quick:.1f}", f"{1e3 * slow:.0f}", f"{slow / quick:.0f}"
        row(name, *figures, f"{difference:.0e}", f"{memory:.0f}")


def _both_ways(instance: Instance) -> tuple[float, float, float]:
    """Mean seconds for all units by each method, and the values' largest relative difference."""
    model = build_model(instance)
    rng = np.random.default_rng(0)
    dual = solve_instance(instance, Settings(strategy="ud3", bound_only=True, threads=1))
    paid = dual.multipliers["power_balance"].values
    requests = []
    for factors in rng.normal(1, _PRICE_SPREAD, (1 + _PRICE_VECTORS, len(paid))):
        prices = np.zeros(len(model.program.cost))
        prices[model.variables["thermal_power"]] = -(paid * factors)[:, None]
        requests.append(Request(prices, Clock()))
    values = []
    seconds = []
    for oracles in (
        [ThermalOracle(instance, model.program, model.variables)],
        _unit_milps(instance, model),
    ):
        # As in a solve, each oracle has been called before.
        _values(oracles, requests[:1])
        found, taken = timed(_values, oracles, requests[1:])
        values.append(np.array(found))
        seconds.append(taken / _PRICE_VECTORS)
    return seconds[0], seconds[1], float(abs(values[0] / values[1] - 1).max())


def _values(oracles: list[Oracle], requests: list[Request]) -> list[float]:
    return [sum(oracle.solve(request).value for oracle in oracles) for request in requests]


def _unit_milps(instance: Instance, model: Model) -> list[Oracle]:
    families = [
        replace(each, special=None) if each.name == UNITS else each for each in model.families
    ]
    split = decompose(formulate(instance, True, Backend()), model, families)
    return split.oracles[: len(instance.system.thermal)]


def threads(strategies: list[str]) -> None:
    """SD and UD2 to a proved 0.1% on two threads, beside one thread.

    The last column is what the machine allows: the gain from two separate solves at once.
    """
    titles = "Status", "In oracles", "One thread, s", "Two, s", "MB", "Speed-up", "Two processes"
    header("Strategy", "System", "Hours", *titles)
    for strategy, name, hours in sized(_THREAD_CASES, [("ud2", "D", TINY_HOURS)]):
        if strategies and strategy not in strategies:
            continue
        instance = paper_instance(name, hours)
        (one, _), (two, memory) = (_dual(instance, strategy, count) for count in (1, 2))
        with ThreadPoolExecutor(2) as pool:
            pair = [pool.submit(_dual, instance, strategy, 1) for _ in range(2)]
        allowed = sum(one.seconds / job.result()[0].seconds for job in pair)
        status = " / ".join(dict.fromkeys((one.status, two.status)))
        figures = f"{one.seconds:.1f}", f"{two.seconds:.1f}", f"{memory:.0f}"
        gains = f"{one.seconds / two.seconds:.2f}", f"{allowed:.2f}"
        share = f"{one.oracle_seconds / one.seconds:.0%}"
        row(strategy, name, "{} + {}".format(*hours), status, share, *figures, *gains)


def _dual(instance: Instance, strategy: str, count: int) -> tuple[Summary, float]:
    result, memory = measure(instance, strategy, bound_only=True, threads=count, time_limit=120)
    return result.summary, memory
