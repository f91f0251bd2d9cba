"""The planner node, with its typed calls and its pictures."""
