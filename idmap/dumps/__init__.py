"""Turn MediaWiki's dumps, SQL or XML, into numbers."""
