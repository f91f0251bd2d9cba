"""Make a valid plan cheaper: reorder its goals, and pull its motion taut."""
