"""From multipliers and a convexified solution to a checked schedule."""
