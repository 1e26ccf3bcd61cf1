"""The work folder: what it holds and remembers, what is stale, and how results are replaced."""
