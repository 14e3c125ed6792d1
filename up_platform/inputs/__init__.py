"""Reads an instance and every file that it names, and checks them into a `Case`.

The modules work in this order:

1. `reading` reads the instance and its library, and applies the user's changes.
2. `case` checks the result, and calls on the modules below for all that lies in other files.
3. `external` finds building models from outside, and `site_weather` reads the weather that is needed.
4. `linked` reads each series, `bills` places the bills, `tariffs` and `urdb` read the tariffs, `grid` finds the grid
   connection, and `samples` and `curves` read the days of PV of Type DRO.
5. `net_meters` turns metered exports into a producer.
6. `blocks` groups the components by model, and `physics_checks` asks each model for faults.

A data file passes through the folders `tables` (text and numbers), `times` (time stamps) and then `series` or
`weather`. `citylearn` reads a CityLearn data set in place of an instance. `arrays` and `leap_day` serve them all.
"""
