"""Lower bounds for any problem: its convexified form, cuts, branching, scenarios and clusters."""
