"""Buses, lines and links."""
