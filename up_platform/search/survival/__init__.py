"""Finds a cheap design that survives enough outages, where each design takes a whole plan to price.

Plans and sweeps are slow, so the search works on a quick model of each, and corrects the models where it goes.

| Module | Job |
|---|---|
| `points` | Designs as vectors, in which a battery is split into what is cycled and what is kept in reserve |
| `trials` | A design under its own plan, and its sweep |
| `costs` | The model of the life-cycle cost |
| `cuts` | The model of what goes unserved from each start hour |
| `master` | The best design by these two models |
| `method` | The rounds of the search |
| `limits` | What holds the chance down, if no design reaches it |
"""
