"""What every layer may use: files that survive a failure, the cache, the progress bar and the code's version."""
