"""The executor's side: progress along the plan, the task's state, faults and stops."""
