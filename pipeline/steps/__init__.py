"""Each stage inside the work folder: choose its settings, skip it or run it, record the result."""
