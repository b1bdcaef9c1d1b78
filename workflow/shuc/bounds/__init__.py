"""Splits the model into a Lagrangian dual, finds where to start, and runs the bundle method."""
