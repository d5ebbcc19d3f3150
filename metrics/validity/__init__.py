"""Whether each step of a proof follows from its premises, judged from the step's own text with no gold."""
