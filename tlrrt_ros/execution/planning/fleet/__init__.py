"""The planner's side of `pace: own`: legs, and who waits for whom. Begin with `dispatcher.py`."""
