"""Measurements of the planner and the executor. `python -m benchmarks --help` lists them."""
