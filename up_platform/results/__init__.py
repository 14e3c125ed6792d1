"""What a run gives: totals, series, the result folder and the terminal summary."""
