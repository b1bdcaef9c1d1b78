"""Fuels, with their prices and their CO₂."""
