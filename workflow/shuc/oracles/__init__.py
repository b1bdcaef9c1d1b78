"""Subproblem solvers that price one part of the system."""
