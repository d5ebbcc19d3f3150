"""Fine-tuning provers, verifiers and selectors."""
