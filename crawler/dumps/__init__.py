"""Download the SQL dumps that hold a wiki's links."""
