"""Reads a weather file of any known format into a checked year.

`year.read_weather` leads through these steps:

1. `formats` reads EPW, TMY3 and TMY2 files, and `dwd` German test reference years. `hours` checks their rows' times.
2. `named_columns` reads any other table, and `json_table` first lays JSON out as one. `header` finds the site and the
   clock, `titles` recognises the columns, and `times` reads the stamps.
3. Either way the result is a `table.WeatherTable`, whose columns have the names in `sensors`.
4. `year` checks each column when it is needed, and derives what the file lacks.

`sunlight` uses the sun's path to test a file's clock and to split its radiation.
"""
