"""The method's prover, verifier and selector, on the models of `harness.models`, and the authors' weights."""
