"""Hours in which a thermal unit or a turbine group is off."""
