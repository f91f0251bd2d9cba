"""A leg for a team too dense to be planned one robot after another."""
