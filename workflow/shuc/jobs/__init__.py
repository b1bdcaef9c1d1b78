"""Starts a strategy on an instance, watches over it, and records how its result came about."""
