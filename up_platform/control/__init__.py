"""Optimal control: a Pyomo model of the site, planned window by window and replayed in the engine."""
