"""A cheaper motion through the same goals."""
