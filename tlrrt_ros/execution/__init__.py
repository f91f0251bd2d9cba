"""Carrying out a plan. The two sides, `planning` and `driving`, meet in `protocol` alone."""
