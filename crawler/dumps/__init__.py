"""Download Wikimedia's dumps: the SQL tables that hold a wiki's links, or its wikitext."""
