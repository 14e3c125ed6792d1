"""Fits a building's parameters to its bills or meters, or the model 5R3C to the model EPC.

`request` chooses the buildings. For each, `jobs` reads the targets, which are the readings to match, and the unknowns,
which are the parameters to fit. `methods` defines the residuals, and `fit` minimises them by bounded least squares,
with `trials` simulating its candidates. Some months are held out of a fit to readings. `outcome` scores the fit on
those by ASHRAE Guideline 14. `procedure` joins these steps.
"""
