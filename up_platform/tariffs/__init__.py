"""Utility rates: one form for all of them, the URDB reader, and the bill."""
