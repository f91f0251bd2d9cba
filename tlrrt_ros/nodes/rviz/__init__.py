"""The picture in RViz: its config, and the markers that the planner and the executor draw."""
