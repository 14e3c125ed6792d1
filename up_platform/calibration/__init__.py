"""Fits a building's parameters to meters, or 5R3C to EPC."""
