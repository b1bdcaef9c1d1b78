"""Frangioni's UC instance files."""
