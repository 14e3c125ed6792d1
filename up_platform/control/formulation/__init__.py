"""The variables, constraints and objective of one window.

A *block* is one part of the model, such as a store. Its constructor states variables, data and rows once, and its
`fill` writes the numbers of each window. A *shape* holds all that decides a block's rows, so that windows of equal
shape can share one model. `model.SiteModel` joins the blocks, and a new constraint goes into `constraints`.

A docstring with a table of symbols is copied to docs/formulation.md by `python -m tools.generate`. In the equations, t
is a step of the window, dt its length in hours, w the weight of money (`PlanOptions.cost`), and eps the tie-breaking
cost `TIE`. "a or b" says that at most one of the two is above zero. Variables are at least zero unless they are called
free.
"""
