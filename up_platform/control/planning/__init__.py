"""From a case to its plan.

`optimiser` leads the steps. `trackers` are planned first. `candidates` plans the run over a rolling horizon, in the
windows that `horizon` chooses, and `sequential_lp` plans each window. `sizing` chooses the design with the plan, and
`baseline` checks the result against no control. `failures` and `restrictions` say what went wrong or is not proven.
"""
