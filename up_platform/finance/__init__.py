"""Money over the years of an analysis."""
