"""A solve from start to file: signals, checkpoints, provenance, and VSS and EVPI."""
