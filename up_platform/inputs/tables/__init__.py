"""Turns the bytes of a data file, in any format, into tables of text and numbers.

The modules work in this order:

1. `data_file` tells the format from the content.
2. `text` decodes and splits a CSV file; `bulk` and `arrow_cells` do so for a large one. `green_button` and `nem12` lay
   those formats out as tables like any other.
3. `rows` holds the rows, which are read by column so that each distinct text is parsed once.
4. `table` finds the rows of data, and turns cells into numbers.
5. `sections` finds repeated headers, and reads the lines above a header.

`spelling` reads a date or time in one cell, and `vocabulary` knows the words of titles.
"""
