"""From a checked case to the arrays that the engine runs."""
