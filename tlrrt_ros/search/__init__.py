"""TL-RRT*: trees, samplers, prefix and suffix, refinement."""
