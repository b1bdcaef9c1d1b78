"""A disaggregated box bundle method."""
