"""Files that survive a failure: moves, and the cache."""
