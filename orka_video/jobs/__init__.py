"""Settings, one run, and a batch of runs."""
