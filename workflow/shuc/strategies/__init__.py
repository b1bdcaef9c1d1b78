"""One module a strategy, each with `solve(run)`. A module's name is the strategy's name."""
