"""Neural provers, verifiers and selectors."""
