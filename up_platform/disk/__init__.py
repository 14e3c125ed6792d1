"""Files that survive a failure: places, moves, and the cache."""
