"""Utility rates: `tariff` gives them all one form, and `bill` computes what they cost."""
