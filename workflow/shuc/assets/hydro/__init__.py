"""Hydro plants: reservoirs, groups of turbines, their production, and inflow."""
