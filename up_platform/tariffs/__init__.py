"""Utility rates: one form for all of them, and the bill."""
