"""The executor's side of `pace: own`. Begin with `run.py`."""
