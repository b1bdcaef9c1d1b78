"""From multipliers and a convexified point to a schedule."""
