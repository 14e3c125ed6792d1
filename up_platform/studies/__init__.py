"""Carries out what an instance's type asks for, by joining runs, searches and plans."""
