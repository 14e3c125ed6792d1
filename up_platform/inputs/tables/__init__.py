"""From the bytes of a data file, in any format, to tables of text and numbers."""
