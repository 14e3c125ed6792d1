"""Weather files, from their bytes to a checked year."""
