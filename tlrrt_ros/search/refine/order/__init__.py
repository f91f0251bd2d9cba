"""A better order of goals, by simulated annealing."""
