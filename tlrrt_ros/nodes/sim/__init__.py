"""Stand-ins for the robots and for Nav2's map server."""
