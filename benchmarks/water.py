"""System B on 2 × 2 scenarios, with start-up costs on its turbines."""

from dataclasses import replace

from benchmarks.cases import paper_instance
from benchmarks.measure import bound_cells, header, measure, row
from shuc.assets.instance import Instance
from shuc.assets.system import Schedule

START_COST_PER_MW = 3.0


def _with_start_costs(instance: Instance, per_mw: float) -> Instance:
    groups = instance.system.groups
    paid = replace(groups, startup_cost=per_mw * groups.p_max)
    return replace(instance, system=replace(instance.system, groups=paid))


def _start_counts(instance: Instance, schedule: Schedule) -> tuple[float, int]:
    """The expected starts of all groups, and the most of one group in one scenario."""
    tree = instance.tree
    on = schedule.group_on
    begun = on > tree.before(on, instance.system.groups.initial_on)
    return tree.probability @ begun.sum(axis=1), int(begun[tree.paths()].sum(axis=1).max())


def starts(systems: list[str]) -> None:
    """`auto` for 120 s on two threads, with free starts of groups and with 3 for each MW."""
    header("System", "Cost per MW", "Lower bound", "Schedule", "Gap", "Starts", "Most", "s", "MB")
    for name in systems or "B":
        for per_mw in (0.0, START_COST_PER_MW):
            instance = _with_start_costs(paper_instance(name), per_mw)
            result, memory = measure(instance, "auto", threads=2, time_limit=120, gap=1e-3)
            found = result.summary
            expected, most = _start_counts(instance, result.schedule) if result.schedule else (0, 0)
            figures = f"{expected:.1f}", most, f"{found.seconds:.0f}", f"{memory:.0f}"
            row(name, f"{per_mw:g}", *bound_cells(found), *figures)
