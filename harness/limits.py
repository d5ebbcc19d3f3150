"""The largest inputs that are read. Below these, cost grows in line with size."""

MAX_STEPS = 10_000
MAX_LINE_BYTES = 10_000_000
MAX_FACTS = 100_000
MAX_JSON_DEPTH = 100
