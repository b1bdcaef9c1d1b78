"""Thermal units as offers of output, each node on its own, with shared commitment held."""
