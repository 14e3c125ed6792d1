"""Utility bills and meter readings on the calendar."""
