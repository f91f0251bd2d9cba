"""Missions and plans: their types, files and checking."""
