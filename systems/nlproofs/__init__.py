"""NLProofS (Yang, Deng and Chen, 2022): a stepwise prover, a verifier and a search."""
