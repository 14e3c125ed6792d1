"""Design optimisation: a genetic search over design variables and parameterised measures."""
