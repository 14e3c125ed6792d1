"""Puts utility bills and meter readings on the calendar.

The bills of an instance enter through `site`. The meter file of a calibration enters through `readings`, and `day_rows`
dates its rows if they are days, months or bills. Both then use `billing_year`, which first has `successions` join
meters that replaced one another, and then chooses twelve months.
"""
