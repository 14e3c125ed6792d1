"""From a case to its plan: the choice of windows, and the rounds of solves in each."""
