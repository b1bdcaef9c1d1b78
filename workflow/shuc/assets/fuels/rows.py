"""What rules may limit of fuels. Their cost is part of each unit's own."""

from shuc.assets.fuels.burning import by_unit, fuel_of_units
from shuc.assets.instance import Instance
from shuc.base.arrays import Floats, Ints
from shuc.structure.blocks import commitment_sizes
from shuc.structure.builder import Builder
from shuc.structure.quantities import Linear, Part


def add_rows(builder: Builder, instance: Instance, tight: bool) -> None:
    """Each quantity is for a real hour."""
    system = instance.system
    if not len(system.rules):
        return
    units = instance.on_nodes(system.thermal)
    on, power = (builder.variables[name] for name in ("thermal_on", "thermal_power"))
    size = commitment_sizes(system.thermal.p_max)

    def burnt(factor: Floats | float, items: Ints | None) -> Linear:
        hourly = factor / instance.time_scale
        return Linear(
            Part(on, hourly * units.fuel_fixed, items, size),
            Part(power, hourly * units.fuel_linear, items),
        )

    co2 = by_unit(system, instance.on_nodes(system.fuels).co2)
    builder.quantities |= {
        ("unit", "fuel"): burnt(1.0, None),
        ("fuel_kind", "use"): burnt(1.0, fuel_of_units(system)),
        ("fuel_kind", "co2"): burnt(co2, fuel_of_units(system)),
    }
