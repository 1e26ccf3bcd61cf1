"""Turn the tables of MediaWiki's SQL dumps into numbers."""
