"""Actions and jobs, on the executor's side."""
