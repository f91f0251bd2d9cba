"""Drives a mission's robots in Gazebo through the real nodes. See docs/gazebo.md."""
