"""The unit commitment model. Each constraint family is written once, as a sparse block."""

from shuc.assets.grid.rows import add_network, add_reserve
from shuc.assets.hydro.rows import add_hydro, add_perspective_cuts, storage_range
from shuc.assets.instance import Instance
from shuc.assets.thermal.rows import add_thermal, add_trajectory_cuts
from shuc.numerics.builder import Builder, Model


def build_model(
    instance: Instance, tight: bool = True, angles: bool = False, cuts: bool = True
) -> Model:
    """`angles` adds the lines' flows. They come last, so no other variable's index changes.

    `cuts` are the rows of `tight` that only cut off fractions. Exact oracles have no use for them.
    """
    builder = Builder()
    add_thermal(builder, instance)
    storage = storage_range(instance, tight)
    add_hydro(builder, instance, storage, tight)
    if tight and cuts:
        add_trajectory_cuts(builder, instance)
        add_perspective_cuts(builder, instance, storage)
    add_reserve(builder, instance)
    add_network(builder, instance, angles)
    return builder.model()
