"""Simulated robots, both sides run in one loop with them, and a judge of their motion."""
