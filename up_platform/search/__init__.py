"""Design optimisation: a genetic search over design variables and parameterised measures.

A design is one value for each variable. `space` says which designs there are, `objective` scores them, and `genetic`
breeds them. `islands` splits a site into parts that can be searched apart, and `island_search` simulates the designs of
each. `checkpoint` keeps the progress, and `front` and `summary` describe the outcome.
"""
