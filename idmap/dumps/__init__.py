"""Build the graph from MediaWiki's SQL dumps."""
