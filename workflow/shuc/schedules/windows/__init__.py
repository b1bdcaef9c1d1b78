"""Repairs and improves any schedule, by a MILP of some hours or some items at a time."""
