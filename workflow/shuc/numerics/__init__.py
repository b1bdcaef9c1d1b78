"""Solves programmes and Lagrangian duals. It knows nothing of power systems."""
