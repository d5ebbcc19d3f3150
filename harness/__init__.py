"""Proof notation, problems, benchmarks, the System protocol and the runner."""
