"""By how much a schedule may miss a rule. Reports take anything smaller for zero."""

ABSOLUTE_TOLERANCE = 1e-4
"""In MW or m³/s."""
WATER_TOLERANCE = 1e-6
"""In hm³."""
RELATIVE_TOLERANCE = 1e-6
OVERLOAD_MW = 1e-5
"""A line's limit joins the model once it is passed by this."""
