"""A linear problem that is stated once and solved many times, and its links to solvers."""
