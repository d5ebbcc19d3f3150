"""Our reimplementations of the methods that the NLProofS paper compares with. docs/methods.md says how each differs."""
