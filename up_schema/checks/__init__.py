"""Checks that an instance makes sense, beyond what the XSD can express. No check opens a file.

`passes` runs the checks in order. `parameters`, `bills` and `calendar` check the values, and `arcs` and `supply` the
network. `logic` checks what the rules and variables refer to. `search`, `control` and `robust` check what each
simulation type is asked to do. `equivalence` lets a study skip checks that cannot come out differently.

Each check adds its errors and warnings to a `Findings` and goes on. It keeps silent about what only follows from a
fault that is already reported, such as a parameter that could not be read.
"""
