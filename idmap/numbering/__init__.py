"""Turn the names in crawls and link files into numbers."""
