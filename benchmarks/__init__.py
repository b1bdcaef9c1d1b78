"""Measurements of speed, memory and gaps. `python -m benchmarks --help` lists them."""
