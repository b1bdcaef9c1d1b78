"""Thermal units, and their start-up costs."""
