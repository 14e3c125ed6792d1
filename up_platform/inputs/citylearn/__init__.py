"""Reads a CityLearn data set, which is a `schema.json` and its CSV files as CityLearn 2.4 has them, as an instance.

`translation` leads through these steps:

1. `document` parses the schema, and keeps the line of each entry.
2. `support` refuses what is not modelled.
3. `data` reads the CSV files, and `clock` puts their rows on the calendar.
4. `devices` turns each device into a kind and its parameters.
5. `series` writes the series that the instance links to, into a file that exists only in memory.
"""
