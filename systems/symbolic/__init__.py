"""A prover for RuleTaker's templated English."""
