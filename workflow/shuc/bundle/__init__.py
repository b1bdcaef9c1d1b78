"""A disaggregated box bundle method. It knows nothing of power systems."""
