"""Turns the cells that tell the time into intervals on the calendar.

A *stamp* is a row's date and time as the file's own clock shows it. Its *mark* says whether it is the start or the end
of the row's interval. The modules work in this order:

1. `time_columns` finds the columns that tell the time.
2. `written_times` reads their cells.
3. `stamps` settles the order of day and month, and gives each row's stamp in minutes since 1970.
4. `intervals` finds each row's start and length in standard time, for which `summer_time` detects daylight saving.
5. `timeline` chooses twelve months, and places them in the calendar's year of 365 days.
"""
