"""The statistics of Type DRO: the days of PV, the Wasserstein radius, and the test of a schedule on unseen days.

The model itself is in `control.formulation.recourse`, and `studies.robust` runs the whole.
"""
