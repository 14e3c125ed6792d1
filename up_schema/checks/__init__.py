"""Checks beyond the XSD. None of them opens a file."""
