"""Optimal control: a linear model of the site, planned window by window and replayed in the engine.

There are three layers, and each imports only those after it. `planning` chooses the windows and iterates within each,
`formulation` states the model of one window, and `solvers` holds that model and solves it. docs/formulation.md gives
the whole formulation, and says how to add a constraint.
"""
