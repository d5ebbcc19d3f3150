"""Training that every trained system shares: kinds of model, their loops, budgets, checkpoints and records."""
