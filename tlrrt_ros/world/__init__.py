"""Shapes, maps, collision and geodesics. Knows no logic."""
