"""Find the tree first, then write the conclusions. docs/chart.md describes the method."""
