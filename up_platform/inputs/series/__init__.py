"""Turns a table into one series, in the parameter's unit and on the steps of the run.

A *body* is the rows below a header. A *recording* is one series as the file has it: values, stamps and unit, whatever
the file's shape was. A *register* is a meter's running total. The modules work in this order, and each kind of fault is
mended in one of them:

1. `columns` finds the body, `selection` chooses its rows by `Where`, and `day_columns` handles a row for each day.
2. `stated_units` finds the unit, and `conversions` its factor.
3. `recording` makes the recording.
4. `cleaning` takes it through `stated_clock`, `quality`, `registers` and `sums`.
5. `placement` puts its rows on the calendar, and `rates` converts them to the parameter's unit.
6. `gaps` fills what is missing.
7. `profile` gives the steps of the run, with a `provenance` that tells the user what was read.

A calibration's meters take the steps up to `rates`.
"""
