"""The engine: a small virtual machine that steps a site through time.

`up_platform.compile` turns an instance into an array of numbers and a list of instructions on them (`state`). The time
loop (`machine`) carries out that list once in each step. So the machine code is the same for every instance, and numba
compiles it only once (`jit`).

A *variant* is the instance with some values changed. A *batch* of variants runs side by side, and its *width* is their
number. `component_models.model` explains *kernel*, *unit* and *tile*. A *block* is all the tiles of one model.
"""
