"""The functions that join benchmarks, systems, metrics and leaderboards. `proofarena` exports the public ones."""
