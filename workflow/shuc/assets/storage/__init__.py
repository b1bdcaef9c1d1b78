"""Batteries, and whatever else stores energy at a loss."""
