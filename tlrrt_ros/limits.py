"""Limits on input. Each lies well above real use, and passing one is refused at once."""

MAX_AUTOMATON_STATES = 5_000  # for one part of a task; parts are composed on demand
MAX_AUTOMATON_EDGES = 50_000
MAX_TRANSLATION_SECONDS = 5.0
MAX_TRANSLATION_BYTES = 1 << 30

MAX_YAML_BYTES = 4_000_000  # a mission, a map's YAML, a formula or a message on the task topic
MAX_YAML_VALUES = 250_000  # with every alias written out; a long text counts as several
MAX_YAML_DEPTH = 32
MAX_REQUEST_BYTES = 9_000_000  # to the editor: a whole mission, with JSON's escapes
MAX_PLAN_BYTES = 128_000_000  # 1,000 robots with 2,000 waypoints take about 70 MB
MAX_PLAN_VALUES = 9_000_000
MAX_IMAGE_BYTES = 300_000_000
MAX_MAP_CELLS = 64_000_000

# Passes over a formula recurse, with up to five of Python's thousand frames for each level.
MAX_FORMULA_DEPTH = 128
MAX_FORMULA_SIZE = 200_000  # atoms and operators, with every abbreviation written out
MAX_OPEN_BRACKETS = 1_000

MAX_ROBOTS = 1_000
MAX_SHAPES = 10_000  # regions, and again obstacles, and again actions
MAX_GROUPS = 1_000
MAX_JOBS = 10_000  # and again the names of finished jobs that a run remembers
MAX_SIGNALS = 2_000  # with each robot's counted
MAX_STEPS = 1_000  # of one job
MAX_CORNERS = 10_000  # of one polygon, holes included
MAX_NAME_LENGTH = 100
MAX_MAGNITUDE = 1e8  # of any length or speed; UTM coordinates reach 1e7
MIN_RESOLUTION = 1e-6
