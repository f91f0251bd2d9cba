"""Thin rclpy adapters. The only package that imports ROS."""
