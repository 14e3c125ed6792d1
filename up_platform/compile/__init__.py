"""The compiler, which turns a checked case into the arrays that the engine runs.

Nothing here computes a step. The code runs once and emits the instructions of one step, which the engine then repeats
for every step and variant. So a variable such as `kwh` holds a *slot*, the place of a number that exists only at run
time, and `program.compute(Op.MIN, a, b)` emits an instruction and returns the slot of its result. A Python `if` decides
on the structure of the site. A choice that depends on run-time values is a product with a slot that holds 1 or 0.

- `program` is the builder of instructions, and `batch` gives them memory and parameters. `transplant` copies the
  state of one batch into another.
- `step` has the order of one step, and is the place to start reading.
- `rules` compiles the user's rules, and `steering` names what a plan or an agent may set.
- `dispatch` moves energy, through `heat`, `power` and `shedding`, each made of the stages in `stage`.
  `critical` says which load comes first, `generators` which generator does, and `pools` who shares a lack.
- `meter` and `net` record what the bill and the measures of load shape need.
- `sun`, `autosize`, `billed_loads` and `warm_up` prepare the weather, sizes, loads and first states.
"""
