"""An instance of UnitCommitment.jl as a case."""
