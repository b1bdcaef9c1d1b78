"""The unit commitment model. Each constraint family is written once, as a sparse block."""

from shuc.assets.instance import Instance
from shuc.model.builder import Builder, Model
from shuc.model.hydro import StorageRange, add_hydro, storage_range
from shuc.model.network import add_network, add_reserve
from shuc.model.thermal import add_thermal


def build_model(
    instance: Instance,
    tight: bool = True,
    angles: bool = False,
    storage: StorageRange | None = None,
) -> Model:
    """`angles` adds the lines' flows. They come last, so no other variable's index changes."""
    builder = Builder()
    add_thermal(builder, instance)
    add_hydro(builder, instance, storage or storage_range(instance, tight), tight)
    add_reserve(builder, instance)
    add_network(builder, instance, angles)
    return builder.model()
