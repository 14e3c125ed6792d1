"""Writes an instance, a library or a shipped example in either format, so that it runs from where it is written."""
