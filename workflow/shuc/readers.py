"""Files to tables: case folders, the plant registry and UC instance files."""

from shuc.readers.case import read_system
from shuc.readers.curves import ProductionCurve, read_production_curves
from shuc.readers.digest import source_digest

__all__ = ["ProductionCurve", "read_production_curves", "read_system", "source_digest"]
