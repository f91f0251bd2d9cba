"""Limits on input. Each lies well above real use, and passing one is refused at once."""

MAX_AUTOMATON_STATES = 5_000  # for one part of a task; parts are composed on demand
MAX_AUTOMATON_EDGES = 50_000
MAX_TRANSLATION_SECONDS = 5.0
MAX_TRANSLATION_BYTES = 1 << 30
