"""Ordering goals and choosing robots. Fast, and without a guarantee."""
