"""Lower bounds: the ways to split the model into a dual, where to start it, and branching."""
