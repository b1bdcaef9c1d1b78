"""The size of an instance and of its model, as a solve's observer is told them."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.arrays import Floats
from shuc.numerics.program import Program


def system_size(instance: Instance) -> dict[str, str]:
    system, tree = instance.system, instance.tree
    hours = tree.edges()[-1] * instance.tick_hours()
    others = {"renewables": len(system.renewables), "stores": len(system.storage)}
    others |= {"trades": len(system.trades), "reserve products": len(system.products)}
    others |= {"rules": len(system.rules), "waterways": len(system.waterways)}
    return {
        "tree": f"{len(tree)} nodes, {len(tree.leaves)} scenarios, {hours:g} hours"
        + ("" if hours == tree.hour.max() else f" in {tree.hour.max()} periods"),
        "system": f"{len(system.thermal)} thermal units, {len(system.plants)} hydro plants, "
        f"{len(system.groups)} groups, {len(system.buses)} buses, {len(system.lines)} lines"
        + "".join(f", {count} {kind}" for kind, count in others.items() if count),
    }


def model_size(program: Program) -> dict[str, str]:
    return {
        "model": f"{len(program.row_lower)} rows besides the network's, {len(program.cost)} "
        f"columns, {program.integer.sum()} of them binary, {program.matrix.nnz} nonzeros",
        "coefficients": f"matrix {_range(program.matrix.data)}, cost {_range(program.cost)}",
    }


def _range(values: Floats) -> str:
    sizes = np.abs(values[values != 0])
    return f"[{sizes.min():.0e}, {sizes.max():.0e}]" if len(sizes) else "none"
