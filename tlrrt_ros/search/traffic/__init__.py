"""Many robots through shared space, one after another. Fast, and without a guarantee."""
