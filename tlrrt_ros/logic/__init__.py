"""Formulas, automata and monitoring. Knows no geometry."""
