"""The Urban Prosumer language: what an instance may say, how it is read and written, and how it is checked.

`catalogue` declares every kind of component with its parameters, sensors and actuators. All else follows from it. A
file passes through these stages:

1. `reading` hands it to `xml` or `workbook`. Both give the same `Instance` (`instance`), with typed `values`.
2. `resolve` fills in what the instance leaves out, from overrides, a library, an archetype and the defaults.
3. `checks` finds what is inconsistent, with the arcs as a graph (`network`) and the rules parsed (`rules`).

No stage stops at the first fault. Each adds its errors and warnings, with their places, to one `Findings`
(`diagnostics`).

The other modules serve those stages and the platform. `calendar`, `zones` and `public_holidays` place a run in time.
`units`, `unit_names` and `unit_titles` read units as people write them. `bills` and `billed` describe a building by its
utility bills. `variables` and `retrofits` say what a design or control variable changes. Nothing here simulates, and
nothing here imports the platform or the component models.
"""
