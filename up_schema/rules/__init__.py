"""The rule language: grammar, names, and what can be proved about rules before a run."""
