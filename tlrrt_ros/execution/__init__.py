"""Carrying out a plan: timetable, tracking and kinematics. Imports no ROS."""
