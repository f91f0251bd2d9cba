"""Plan and carry out temporal logic missions for robot teams."""
