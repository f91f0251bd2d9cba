"""The planner's side: when to search, and from what."""
