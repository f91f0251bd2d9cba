"""One robot at a time: where it is, and how it is steered."""
